{{ staged('tag_scans') }}

select * from typed
