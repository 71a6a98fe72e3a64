select cell, year, month, temperature_c, source_file, source_line
from {{ accepted('cell_temperatures') }}
order by source_file, source_line, row_id
