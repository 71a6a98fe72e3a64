{{ staged('age_compositions', {
    'stock': 'code',
    'fleet': 'code',
    'year': 'year',
    'age': 'age',
    'proportion': 'number',
    'plus_group': 'boolean',
    'sample': 'id',
    'cv': 'number',
    'effective_n': 'number',
    'sample_size': 'number',
    'season': 'code',
    'area': 'code',
    'cell': 'id',
}, measurement='proportion') }}

select * from typed
