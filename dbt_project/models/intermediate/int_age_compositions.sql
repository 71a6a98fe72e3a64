{% set composition = 'stock, fleet, year, sample, season, area, cell' %}

select
    *,
    {{ total_on_first_row('proportion', composition) }} as total,
    min(age) filter (plus_group) over (partition by {{ composition }}) as plus_age
from ({{ candidates(ref('stg_age_compositions'), 'age_compositions', composition ~ ', age') }})
