select {{ curated_columns('readings') }}
from {{ accepted('readings') }}
order by source_file, source_line, row_id
