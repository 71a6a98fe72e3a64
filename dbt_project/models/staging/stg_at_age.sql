{{ staged('at_age') }}

select * from typed
