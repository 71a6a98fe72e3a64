{% set schedule = 'stock, quantity, fleet, year' %}

select
    *,
    case
        when quantity in (
            'maturity', 'initial_proportion', 'landed_fraction', 'fishing_before_spawning',
            'natural_mortality_before_spawning'
        ) then value
    end as fraction,
    {{ total_on_first_row("case when quantity = 'initial_proportion' then value end", schedule) }}
        as total,
    min(age) filter (plus_group) over (partition by {{ schedule }}) as plus_age,
    {{ years_skipped('stock, quantity, fleet') }}
from ({{ candidates(ref('stg_at_age'), 'at_age', schedule ~ ', age') }})
