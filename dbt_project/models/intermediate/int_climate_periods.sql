-- One row per input series and month, or year for annual values. Given values beat daily means.
with measured as (
    select * from {{ ref('climate') }} as climate
    where not exists (
        select 1 from {{ ref('int_climate_false_zeros') }} as zeros
        where
            climate.source_file = zeros.source_file and climate.source_line = zeros.source_line
            and climate.series = zeros.series and climate.year = zeros.year
            and climate.month is not distinct from zeros.month and climate.value = zeros.value
    )
),

periods as (
    select
        series,
        year,
        month,
        resolution,
        avg(value order by date) as value,
        case when resolution != 'day' then min(se) end as se,
        min(unit) as unit,
        case when resolution = 'day' then count(*) end as days,
        case when resolution = 'day' then count(*) / day(last_day(min(date))) else 1 end
            as completeness,
        first(source_file order by date) as source_file,
        first(source_line order by date) as source_line
    from measured
    group by series, year, month, resolution
)

select * exclude (resolution)
from periods
where completeness >= (select min_completeness from {{ source('settings', 'climate') }})
qualify row_number() over (partition by series, year, month order by resolution = 'day') = 1
