{{ staged('climate') }},

scales as (
    select
        *,
        {{ is_degrees('unit', '(f|fahr|fahrenheit|℉)(anomaly)?') }} as fahrenheit,
        {{ is_degrees('unit', 'c|celsius|centigrade|℃') }} as celsius,
        {{ is_degrees('unit', 'k|kelvins?') }} and unit != 'k' as kelvin,
        -- A difference of temperatures has the scale of its unit, but not its zero.
        coalesce(concat(series, unit) ilike '%anom%', false) as is_difference,
        coalesce(list_contains((select fillers from {{ source('settings', 'climate') }}), value), false)
            as filler
    from typed
)

select
    * exclude (fahrenheit, celsius, kelvin, is_difference, filler) replace (
        coalesce(year(date), year) as year,
        coalesce(month(date), month) as month,
        case
            when filler then null
            when fahrenheit and is_difference then round(value * 5 / 9, 9)
            when kelvin and value > 100 then round(value - 273.15, 9)
            when fahrenheit then round((value - 32) * 5 / 9, 9)
            else value
        end as value,
        case when fahrenheit then round(se * 5 / 9, 9) else se end as se,
        case when fahrenheit or celsius or kelvin then '°C' else unit end as unit,
        missing or filler as missing
    ), value as written_value
from scales
