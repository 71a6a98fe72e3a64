select
    station_id, stock, catch_kg, sampled_fraction, eggs, source_file, source_line
from {{ accepted('station_catches') }}
order by source_file, source_line, row_id
