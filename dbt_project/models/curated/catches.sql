select {{ curated_columns('catches') }}
from {{ accepted('catches') }}
order by source_file, source_line, row_id
