select {{ curated_columns('cell_temperatures') }}
from {{ accepted('cell_temperatures') }}
order by source_file, source_line, row_id
