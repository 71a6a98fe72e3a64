{{ staged('readings', {
    'fish_id': 'id',
    'reader': 'code',
    'age': 'age',
    'round': 'integer',
    'stock': 'code',
}, measurement='age') }}

select * replace (coalesce(round, 1) as round) from typed
