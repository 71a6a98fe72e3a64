select {{ curated_columns('catch_shares') }}
from {{ accepted('catch_shares') }}
order by source_file, source_line, row_id
