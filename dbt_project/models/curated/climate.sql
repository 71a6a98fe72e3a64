select
    series, date, year, month, resolution, value, unit, se, source_file, source_line
from {{ accepted('climate') }}
order by source_file, source_line, row_id
