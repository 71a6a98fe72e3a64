{{ staged('otoliths', {
    'fish_id': 'id',
    'stock': 'code',
    'sample_id': 'id',
    'year': 'year',
    'length_cm': 'number',
    'age': 'age',
    'plus_group': 'boolean',
    'weight_g': 'number',
    'sex': 'code',
    'count': 'number',
    'area': 'code',
}, decimal_ages=true) }}

select
    * replace (case when abs(age) > 1e9 then 1e9 else floor(age) end::bigint as age),
    nullif(age, floor(age)) as decimal_age
from typed
