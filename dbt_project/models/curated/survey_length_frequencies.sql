with measured as (
    select distinct sample_id, stock as measured_stock from {{ ref('sample_grades') }}
    where scale_factor is not null
),

counted as (
    select
        station_id as sample_id, stock, survey, year, stratum, area_km2, swept_km2, minutes, fish,
        measured.sample_id is not null as has_lengths
    from {{ ref('survey_densities') }}
    left join measured on station_id = measured.sample_id and stock = measured_stock
    where fish is not null
),

-- A tow's weight in its stratum's mean, raised to stand for fish that were counted but not measured.
tows as (
    select
        *,
        count(*) over same_stratum as tows,
        sum(fish / swept_km2) over same_stratum
        / sum(fish / swept_km2) filter (has_lengths) over same_stratum
        / count(swept_km2) over same_stratum / swept_km2 as per_swept_km2,
        sum(fish / minutes) over same_stratum
        / sum(fish / minutes) filter (has_lengths) over same_stratum
        / count(minutes) over same_stratum / minutes as per_minutes
    from counted
    window same_stratum as (partition by stock, survey, year, stratum)
)

select
    stock, tows.survey, tows.year, tows.stratum, sex, length_cm, tows.tows,
    sum(count * scale_factor * per_swept_km2) as fish_per_km2,
    sum(count * scale_factor * per_minutes * 60) as fish_per_hour,
    sum(count * scale_factor * per_swept_km2 * area_km2) as fish
from {{ scaled_lengths() }}
inner join tows using (sample_id, stock)
group by all
order by all
