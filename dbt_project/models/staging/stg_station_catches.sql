{{ staged('station_catches', {
    'station_id': 'id',
    'stock': 'code',
    'catch_kg': 'number',
    'catch_numbers': 'number',
    'sampled_fraction': 'number',
    'eggs': 'number',
}) }}

select * from typed
