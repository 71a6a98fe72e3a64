{{ staged('catches', {
    'stock': 'code',
    'year': 'year',
    'fleet': 'code',
    'catch_t': 'number',
    'catch_numbers': 'number',
    'season': 'code',
    'area': 'code',
}) }}

select * from typed
