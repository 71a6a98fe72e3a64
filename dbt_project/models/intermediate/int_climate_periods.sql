-- One row per input series and month, or year for annual values. Given values beat daily means.
with periods as (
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
    from {{ accepted('climate') }}
    where false_zero is not true
    group by series, year, month, resolution
)

select * exclude (resolution)
from periods
where completeness >= (select min_completeness from {{ source('settings', 'climate') }})
qualify row_number() over (partition by series, year, month order by resolution = 'day') = 1
