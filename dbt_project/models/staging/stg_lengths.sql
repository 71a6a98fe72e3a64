{{ staged('lengths', {
    'length_cm': 'number',
    'stock': 'code',
    'sample_id': 'id',
    'year': 'year',
    'count': 'number',
    'fleet': 'code',
    'area': 'code',
    'bin': 'id',
    'grade': 'code',
    'grade_weight_kg': 'number',
    'sample_weight_kg': 'number',
    'sex': 'code',
}, measurement='length_cm') }}

select * from typed
