-- A tow belongs to no one stock, so it takes a calendar only if the stocks agree on it.
with shared as (
    select
        case when count(distinct year_start_month) = 1 then min(year_start_month) end
            as year_start_month,
        case when count(distinct coalesce(season_by_month, [])) = 1 then min(season_by_month) end
            as season_by_month
    from {{ source('settings', 'stocks') }}
),

strata as (
    select * from {{ ref('int_strata') }}
    where duplicate_of is null
),

stratified as (
    select survey from strata
    where survey is not null
),

recorded as (
    select station_id from {{ ref('stg_station_catches') }}
    where
        station_id is not null
        and (coalesce(catch_kg, catch_numbers, eggs) is not null or fault is not null)
    union
    select sample_id from {{ ref('int_length_groups') }}
    where sample_id is not null
),

measured as (
    select
        stations.*,
        {{ fishing_calendar('date', 'shared') }},
        year(date) as calendar_year,
        case when valid then least(swept_km2, minutes) end as valid_effort,
        {{ position_swapped('survey') }},
        strata.row_id is not null or survey not in (select survey from stratified) as stratum_known
    from ({{ candidates(ref('stg_stations'), 'stations', parent=true) }}) as stations
    cross join shared
    left join strata using (survey, stratum)
)

select
    *,
    {% for effort in ['swept_km2', 'minutes'] %}
    median({{ effort }}) filter (valid and {{ effort }} > 0) over same_gear as usual_{{ effort }},
    case when valid and {{ effort }} > 0 then {{ effort }} / usual_{{ effort }} end
        as {{ effort }}_ratio,
    {% endfor %}
    bool_or(station_id in (from recorded)) over same_year as catches_recorded,
    catches_recorded or row_number() over (same_year order by source_file, source_line) > 1
        as year_delivered
from measured
window
    same_year as (partition by survey, year),
    same_gear as (partition by survey, gear)
