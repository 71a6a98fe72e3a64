select {{ curated_columns('strata') }}
from {{ accepted('strata') }}
order by source_file, source_line, row_id
