{{ staged('cells', {
    'cell': 'id',
    'latitude': 'number',
    'longitude': 'number',
    'depth_m': 'number',
    'area': 'code',
    'substrate': 'number',
    'exposure': 'number',
    'port_distance_nmi': 'number',
    'closed_to': 'text',
    'region': 'code',
    'zone': 'code',
    'land_between': 'text',
}) }}

select * from typed
