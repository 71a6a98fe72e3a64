{{ staged('age_compositions') }}

select * from typed
