select {{ curated_columns('at_age') }}
from {{ accepted('at_age') }}
order by source_file, source_line, row_id
