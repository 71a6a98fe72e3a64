with tows as (
    select
        station_id as sample_id, stock, survey, year, stratum, area_km2, swept_km2, minutes,
        count(*) over same_stratum as tows,
        count(swept_km2) over same_stratum as swept_tows,
        count(minutes) over same_stratum as timed_tows
    from {{ ref('survey_densities') }}
    where fish is not null
    window same_stratum as (partition by stock, survey, year, stratum)
)

select
    stock, tows.survey, tows.year, tows.stratum, sex, length_cm, tows.tows,
    sum(count * scale_factor / swept_km2 / swept_tows) as fish_per_km2,
    sum(count * scale_factor * 60 / minutes / timed_tows) as fish_per_hour,
    sum(count * scale_factor / swept_km2 / swept_tows * area_km2) as fish
from {{ scaled_lengths() }}
inner join tows using (sample_id, stock)
group by all
order by all
