{{ candidates(ref('stg_strata'), 'strata', 'survey, stratum') }}
