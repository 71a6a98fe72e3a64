-- One row per way in which `lengths` and `otoliths` name a sample, with what the sample gives them.
with named as (
    select sample_id, stock as given_stock, year as given_year from {{ ref('int_length_groups') }}
    union
    select sample_id, stock, year from {{ ref('stg_otoliths') }}
),

landings as (
    select *, count(*) over (partition by landing_id) as stocks_landed
    from {{ ref('int_landings') }}
    where duplicate_of is null
),

stations as (
    select * from {{ ref('int_stations') }}
    where duplicate_of is null
),

catches as (
    select * from {{ ref('int_station_catches') }}
    where duplicate_of is null
),

matched as (
    select
        named.*,
        coalesce(given_stock, landings.stock) as stock,
        case
            when landings.row_id is not null then 'landing'
            when stations.row_id is not null then 'station'
        end as sample_type,
        landings.row_id as landing_row,
        stations.row_id as station_row,
        coalesce(landings.date, stations.date) as date,
        landings.fleet,
        coalesce(landings.area, stations.area) as area,
        coalesce(landings.stratum, stations.stratum) as stratum,
        stations.survey,
        landings.weight_kg as landed_kg
    from named
    left join landings
        on sample_id = landing_id
        and (given_stock = landings.stock or (given_stock is null and stocks_landed = 1))
    left join stations on sample_id = station_id
),

dated as (
    select matched.*, {{ fishing_calendar('date', 'settings') }}
    from matched
    left join {{ source('settings', 'stocks') }} as settings using (stock)
)

select
    dated.* replace (coalesce(dated.year, given_year) as year),
    catches.row_id as catch_row,
    dated.landing_row is not null and dated.station_row is not null as sample_ambiguous,
    -- In a year with no landings or tows on file, an id is only a label.
    sample_id is null or sample_type is not null or (
        given_year is not null and not exists (
            select 1 from landings
            where landings.year = dated.given_year and landings.stock = dated.stock
        ) and not exists (
            select 1 from stations
            where stations.year = dated.given_year
        )
    ) as sample_found,
    dated.stock is not null as stock_known,
    dated.year = given_year as year_agrees
from dated
left join catches
    on dated.station_row = catches.station_row and dated.stock = catches.stock
