select catches.*, stations.row_id as station_row
from ({{ candidates(ref('stg_station_catches'), 'station_catches', 'station_id, stock', parent=true) }}) as catches
left join (select * from {{ ref('int_stations') }} where duplicate_of is null) as stations
    using (station_id)
