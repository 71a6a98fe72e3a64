{{ staged('climate', {
    'series': 'code',
    'value': 'number',
    'date': 'date',
    'year': 'year',
    'month': 'month',
    'unit': 'text',
    'se': 'number',
}, measurement='value') }},

scales as (
    select
        *,
        {{ is_degrees('unit', 'f|fahrenheit|℉') }} as fahrenheit,
        {{ is_degrees('unit', 'c|celsius|centigrade|℃') }} as celsius,
        coalesce(list_contains((select fillers from {{ source('settings', 'climate') }}), value), false)
            as filler
    from typed
)

select * exclude (fahrenheit, celsius, filler) replace (
    coalesce(year(date), year) as year,
    coalesce(month(date), month) as month,
    case
        when filler then null
        when fahrenheit then round((value - 32) * 5 / 9, 9)
        else value
    end as value,
    case when fahrenheit then round(se * 5 / 9, 9) else se end as se,
    case when fahrenheit or celsius then '°C' else unit end as unit,
    missing or filler as missing
), value as written_value
from scales
