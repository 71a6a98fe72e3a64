with counted as (
    select sample_id as station_id, stock, sum(fish_measured * scale_factor) as fish
    from {{ ref('sample_grades') }}
    where sample_type = 'station'
    group by all
),

caught as (
    select station_id, stock, catch_kg, coalesce(catch_numbers, fish) as fish, eggs
    from {{ ref('station_catches') }}
    full join counted using (station_id, stock)
),

-- Absence is a zero only of what the survey records for that stock.
zeros as (
    select
        survey,
        stock,
        max(0 * catch_kg) as catch_kg,
        max(0 * fish) as fish,
        max(0 * eggs) as eggs
    from caught
    inner join {{ ref('stations') }} using (station_id)
    group by all
),

tows as (
    select
        stock, survey, station_id, date,
        {{ fishing_calendar('date', 'settings') }},
        stratum, area_km2, area, gear, latitude, longitude, depth_m, swept_km2, minutes,
        mentioned.stock is null and catches_recorded as true_zero,
        coalesce(caught.catch_kg, case when true_zero or caught.fish = 0 then zeros.catch_kg end)
            as catch_kg,
        coalesce(caught.fish, case when true_zero or caught.catch_kg = 0 then zeros.fish end) as fish,
        case when true_zero then zeros.eggs else caught.eggs end as eggs,
        stations.source_file,
        stations.source_line
    from {{ ref('stations') }} as stations
    inner join zeros using (survey)
    left join caught using (station_id, stock)
    left join {{ ref('int_tow_records') }} as mentioned using (station_id, stock)
    left join {{ ref('strata') }} using (survey, stratum)
    left join {{ source('settings', 'stocks') }} as settings using (stock)
    where valid
)

select
    *,
    catch_kg / swept_km2 as kg_per_km2,
    fish / swept_km2 as fish_per_km2,
    catch_kg * 60 / minutes as kg_per_hour,
    fish * 60 / minutes as fish_per_hour
from tows
order by stock, survey, date, station_id
