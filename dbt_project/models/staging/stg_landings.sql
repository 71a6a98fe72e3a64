{{ staged('landings', {
    'landing_id': 'id',
    'stock': 'code',
    'fleet': 'code',
    'date': 'date',
    'weight_kg': 'number',
    'area': 'code',
    'stratum': 'code',
}) }}

select * from typed
