{{ staged('lengths') }}

select * from typed
