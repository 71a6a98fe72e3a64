select
    survey, stratum, area_km2, source_file, source_line
from {{ accepted('strata') }}
order by source_file, source_line, row_id
