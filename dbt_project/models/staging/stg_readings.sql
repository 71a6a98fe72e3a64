{{ staged('readings') }}

select * replace (coalesce(round, 1) as round) from typed
