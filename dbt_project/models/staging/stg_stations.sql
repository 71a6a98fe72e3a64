{{ staged('stations', {
    'station_id': 'id',
    'survey': 'code',
    'date': 'date',
    'stratum': 'code',
    'latitude': 'number',
    'longitude': 'number',
    'depth_m': 'number',
    'swept_km2': 'number',
    'minutes': 'number',
    'valid': 'boolean',
    'area': 'code',
    'gear': 'code',
}) }}

select * replace (coalesce(valid, true) as valid) from typed
