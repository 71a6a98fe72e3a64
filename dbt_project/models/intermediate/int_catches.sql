select
    *,
    {{ years_skipped('stock, fleet') }},
    (season is null and count(season) over (partition by stock, year, fleet, area) > 0)
        or (area is null and count(area) over (partition by stock, year, fleet, season) > 0)
        as beside_its_parts
from ({{ candidates(ref('stg_catches'), 'catches', 'stock, year, fleet, season, area') }})
