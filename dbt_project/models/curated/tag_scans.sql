select {{ curated_columns('tag_scans') }}
from {{ accepted('tag_scans') }}
order by source_file, source_line, row_id
