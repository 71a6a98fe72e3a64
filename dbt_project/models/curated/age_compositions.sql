select {{ curated_columns('age_compositions') }}
from {{ accepted('age_compositions') }}
order by source_file, source_line, row_id
