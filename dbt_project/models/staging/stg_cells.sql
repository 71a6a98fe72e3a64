{{ staged('cells') }}

select * from typed
