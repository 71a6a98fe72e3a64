select
    stock, series, year, value, cv, age, plus_group, year_fraction, season, area, source_file,
    source_line
from {{ accepted('indices') }}
order by source_file, source_line, row_id
