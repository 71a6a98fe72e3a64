select {{ curated_columns('stations') }}
from {{ accepted('stations') }}
order by source_file, source_line, row_id
