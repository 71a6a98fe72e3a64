{{ staged('tag_recaptures', {
    'tag_id': 'id',
    'date': 'date',
    'length_cm': 'number',
    'area': 'code',
    'fleet': 'code',
}) }}

select * from typed
