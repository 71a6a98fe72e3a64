{{ staged('indices', {
    'stock': 'code',
    'series': 'code',
    'year': 'year',
    'value': 'number',
    'cv': 'number',
    'age': 'age',
    'plus_group': 'boolean',
    'year_fraction': 'number',
    'season': 'code',
    'area': 'code',
}, measurement='value') }}

select * from typed
