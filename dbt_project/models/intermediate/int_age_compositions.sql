{% set composition = 'stock, fleet, year, sample, season, area, cell' %}

select
    *,
    {{ total_on_first_row('proportion', composition) }} as total,
    min(age) filter (plus_group) over composition as plus_age,
    case
        when
            total is not null and min(coalesce(effective_n, sample_size)) over composition
            < 0.99 * max(coalesce(effective_n, sample_size)) over composition
            then max(coalesce(effective_n, sample_size)) over composition
    end as largest_size
from ({{ candidates(ref('stg_age_compositions'), 'age_compositions') }})
window composition as (partition by {{ composition }})
