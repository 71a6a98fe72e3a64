select
    stock, date, year, month, season, length_cm, count, area, fleet, source_file, source_line
from {{ accepted('tag_scans') }}
order by source_file, source_line, row_id
