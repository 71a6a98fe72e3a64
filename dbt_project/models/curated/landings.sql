select {{ curated_columns('landings') }}
from {{ accepted('landings') }}
order by source_file, source_line, row_id
