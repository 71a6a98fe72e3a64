select
    tag_id, stock, date, year, month, season, length_cm, programme, area, fleet, depth_m,
    shot_kg, source_file, source_line
from {{ accepted('tag_releases') }}
order by source_file, source_line, row_id
