{{ staged('indices') }}

select * from typed
