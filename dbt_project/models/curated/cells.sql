select {{ curated_columns('cells') }}
from {{ accepted('cells') }}
order by source_file, source_line, row_id
