select stock, fleet, year, season, area, share, part_of, source_file, source_line
from {{ accepted('catch_shares') }}
order by source_file, source_line, row_id
