select {{ curated_columns('tag_releases') }}
from {{ accepted('tag_releases') }}
order by source_file, source_line, row_id
