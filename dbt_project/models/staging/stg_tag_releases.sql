{{ staged('tag_releases') }}

select * from typed
