-- One row per station of a splice, with what must be added to bring it to the last one's level.
with periods as (
    select *, {{ code_key('series') }} as station_key from {{ ref('int_climate_periods') }}
),

splices as (
    select *, lead(station_key) over (partition by series order by position) as next_key
    from {{ source('settings', 'splices') }}
),

shifts as (
    select
        splices.*,
        (
            select avg(later.value - earlier.value order by earlier.year, earlier.month)
            from periods as earlier
            inner join periods as later
                on earlier.year = later.year and earlier.month is not distinct from later.month
            where earlier.station_key = splices.station_key and later.station_key = next_key
        ) as shift
    from splices
)

select
    series,
    position,
    station_key,
    adjust and next_key is not null and shift is null as lacks_overlap,
    coalesce(sum(shift) filter (adjust) over (partition by series order by position desc), 0)
        as level_offset
from shifts
