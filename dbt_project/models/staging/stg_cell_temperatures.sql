{{ staged('cell_temperatures', {
    'cell': 'id',
    'year': 'year',
    'month': 'month',
    'temperature_c': 'number',
}, measurement='temperature_c') }}

select * from typed
