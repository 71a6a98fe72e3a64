select
    tag_id, stock, date, year, month, season, length_cm, area, fleet, source_file, source_line
from {{ accepted('tag_recaptures') }}
order by source_file, source_line, row_id
