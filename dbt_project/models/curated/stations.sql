select
    station_id, survey, date, year, month, season, stratum, latitude, longitude, depth_m,
    swept_km2, minutes, valid, area, gear,
    catches_recorded, source_file, source_line
from {{ accepted('stations') }}
order by source_file, source_line, row_id
