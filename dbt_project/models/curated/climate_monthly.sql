with observed as (
    select *, 12 * year + month - 1 as step, false as filled
    from {{ ref('int_climate_spliced') }}
    where month is not null
),

-- Gilbert & Taylor (2001, section 2.3): the mean of the values on either side.
gaps as (
    select
        series,
        (step + 1) // 12 as year,
        (step + 1) % 12 + 1 as month,
        (value + lead(value) over in_time) / 2 as value,
        unit,
        0::double as completeness,
        true as filled
    from observed
    where (select fill_gaps from {{ source('settings', 'climate') }})
    window in_time as (partition by series order by step)
    qualify lead(step) over in_time = step + 2
),

months as (
    select * from observed
    union all by name
    select * from gaps
),

normals as (
    select series, month, avg(value order by year) as normal
    from observed
    inner join {{ source('settings', 'climate') }} on year between baseline_start and baseline_end
    group by all
)

select
    series, year, month, value, se, unit, days, completeness, filled, station,
    value - normal as anomaly,
    source_file, source_line
from months
left join normals using (series, month)
order by series, year, month
