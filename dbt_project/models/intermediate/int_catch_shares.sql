{{ candidates(ref('stg_catch_shares'), 'catch_shares', 'stock, fleet, year, season, area') }}
