{{ staged('at_age', {
    'stock': 'code',
    'quantity': 'code',
    'age': 'age',
    'value': 'number',
    'plus_group': 'boolean',
    'fleet': 'code',
    'year': 'year',
}, measurement='value') }}

select * from typed
