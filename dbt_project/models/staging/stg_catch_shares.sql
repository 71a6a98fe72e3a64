{{ staged('catch_shares', {
    'stock': 'code',
    'fleet': 'code',
    'area': 'code',
    'season': 'code',
    'share': 'number',
    'year': 'year',
    'part_of': 'code',
}) }}

select * from typed
