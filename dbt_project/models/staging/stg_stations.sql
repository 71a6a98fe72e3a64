{{ staged('stations') }}

select * replace (coalesce(valid, true) as valid) from typed
