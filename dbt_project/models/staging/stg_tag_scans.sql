{{ staged('tag_scans', {
    'stock': 'code',
    'date': 'date',
    'length_cm': 'number',
    'count': 'number',
    'area': 'code',
    'fleet': 'code',
}) }}

select * from typed
