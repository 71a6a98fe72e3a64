select
    station_id,
    stock,
    case when weight_possible then catch_kg end as catch_kg,
    sampled_fraction,
    eggs,
    case when numbers_possible then catch_numbers end as catch_numbers,
    source_file,
    source_line
from {{ accepted('station_catches') }}
order by source_file, source_line, row_id
