{{ candidates(ref('stg_strata'), 'strata') }}
