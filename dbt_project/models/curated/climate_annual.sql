with years as (
    select series, year, value, se, unit, false as from_months, source_file, source_line
    from {{ ref('int_climate_spliced') }}
    where month is null

    union all

    select
        series,
        year,
        avg(value order by month) as value,
        null as se,
        min(unit) as unit,
        true as from_months,
        arg_min(source_file, month) as source_file,
        arg_min(source_line, month) as source_line
    from {{ ref('climate_monthly') }}
    group by series, year
    having count(*) = 12
),

chosen as (
    select * from years qualify row_number() over (partition by series, year order by from_months) = 1
),

normals as (
    select series, avg(value order by year) as normal
    from chosen
    inner join {{ source('settings', 'climate') }} on year between baseline_start and baseline_end
    group by all
)

select chosen.*, value - normal as anomaly
from chosen
left join normals using (series)
order by series, year
