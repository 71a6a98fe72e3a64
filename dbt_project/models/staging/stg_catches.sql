{{ staged('catches') }}

select * from typed
