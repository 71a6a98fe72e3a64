-- The input series, and the spliced ones made of them.
select *, series as station from {{ ref('int_climate_periods') }}

union all by name

select
    periods.* replace (splices.series as series, value + level_offset as value),
    periods.series as station
from {{ ref('int_climate_periods') }} as periods
inner join {{ ref('int_splice_offsets') }} as splices
    on {{ code_key('periods.series') }} = station_key
qualify row_number() over (partition by splices.series, year, month order by position desc) = 1
