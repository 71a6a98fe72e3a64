with measured as (
    select sample_id as landing_id, stock, sum(fish_measured) as fish
    from {{ ref('sample_grades') }}
    where sample_type = 'landing'
    group by all
),

taken as (
    select sample_id as landing_id, stock, sum(count) as fish
    from {{ ref('otoliths') }}
    where sample_type = 'landing'
    group by all
),

strata as (
    {%- set sampled = 'measured.fish > 0 or taken.fish > 0' %}
    select
        stock, year, season, fleet, area, stratum,
        count(*) as landings,
        sum(weight_kg) as weight_kg,
        count(*) filter ({{ sampled }}) as sampled_landings,
        coalesce(sum(weight_kg) filter ({{ sampled }}), 0) as sampled_weight_kg,
        coalesce(sum(measured.fish), 0) as fish_measured,
        coalesce(sum(taken.fish), 0) as otoliths
    from {{ ref('landings') }}
    left join measured using (landing_id, stock)
    left join taken using (landing_id, stock)
    group by all
)

select
    *,
    sampled_landings / landings as landings_fraction,
    sampled_weight_kg / nullif(weight_kg, 0) as weight_fraction
from strata
order by all
