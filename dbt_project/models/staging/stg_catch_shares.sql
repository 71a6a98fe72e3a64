{{ staged('catch_shares') }}

select * from typed
