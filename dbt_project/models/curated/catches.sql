select
    stock, year, fleet, catch_t, catch_numbers, season, area, source_file, source_line
from {{ accepted('catches') }}
order by source_file, source_line, row_id
