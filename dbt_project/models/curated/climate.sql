select {{ curated_columns('climate') }}
from {{ accepted('climate') }}
order by source_file, source_line, row_id
