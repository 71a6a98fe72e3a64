{{ staged('strata', {
    'survey': 'code',
    'stratum': 'code',
    'area_km2': 'number',
}) }}

select * from typed
