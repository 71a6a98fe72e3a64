select {{ curated_columns('tag_recaptures') }}
from {{ accepted('tag_recaptures') }}
order by source_file, source_line, row_id
