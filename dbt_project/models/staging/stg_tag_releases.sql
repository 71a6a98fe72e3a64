{{ staged('tag_releases', {
    'tag_id': 'id',
    'stock': 'code',
    'date': 'date',
    'length_cm': 'number',
    'programme': 'code',
    'area': 'code',
    'fleet': 'code',
    'depth_m': 'number',
    'shot_kg': 'number',
}) }}

select * from typed
