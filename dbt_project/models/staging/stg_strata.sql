{{ staged('strata') }}

select * from typed
