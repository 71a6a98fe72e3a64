{{ candidates(ref('stg_catch_shares'), 'catch_shares') }}
