{{ staged('tag_recaptures') }}

-- A fish that was not measured is still a recapture.
select * replace (nullif(length_cm, 0) as length_cm) from typed
