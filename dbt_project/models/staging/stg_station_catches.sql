{{ staged('station_catches') }}

select * from typed
