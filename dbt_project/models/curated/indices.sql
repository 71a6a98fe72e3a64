select {{ curated_columns('indices') }}
from {{ accepted('indices') }}
order by source_file, source_line, row_id
