{{ staged('tag_recaptures', {
    'tag_id': 'id',
    'date': 'date',
    'length_cm': 'number',
    'area': 'code',
    'fleet': 'code',
}) }}

-- A fish that was not measured is still a recapture.
select * replace (nullif(length_cm, 0) as length_cm) from typed
