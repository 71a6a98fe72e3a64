{{ staged('landings') }}

select * from typed
