select
    cell, latitude, longitude, depth_m, area, substrate, exposure, port_distance_nmi, closed_to,
    region, zone, land_between,
    source_file, source_line
from {{ accepted('cells') }}
order by source_file, source_line, row_id
