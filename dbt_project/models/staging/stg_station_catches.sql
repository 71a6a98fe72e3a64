{{ staged('station_catches', {
    'station_id': 'id',
    'stock': 'code',
    'catch_kg': 'number',
    'sampled_fraction': 'number',
    'eggs': 'number',
}) }}

select * from typed
