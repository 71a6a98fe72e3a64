select
    landing_id, stock, fleet, date, year, month, season, weight_kg, area, stratum, source_file,
    source_line
from {{ accepted('landings') }}
order by source_file, source_line, row_id
