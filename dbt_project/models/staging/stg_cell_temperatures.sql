{{ staged('cell_temperatures') }}

select * from typed
