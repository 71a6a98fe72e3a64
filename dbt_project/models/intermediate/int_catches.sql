select *, {{ years_skipped('stock, fleet') }}
from ({{ candidates(ref('stg_catches'), 'catches', 'stock, year, fleet, season, area') }})
