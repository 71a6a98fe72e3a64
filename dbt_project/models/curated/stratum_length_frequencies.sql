{% set stratum = 'stock, year, season, fleet, area, stratum' %}

with samples as (
    select sample_id as landing_id, stock, count(*) as grades, sum(represented_kg) as represented_kg
    from {{ ref('sample_grades') }}
    where sample_type = 'landing'
    group by all
),

strata as materialized (
    select
        {{ stratum }},
        case
            when count(represented_kg) = count(grades)
                then sum(weight_kg) / nullif(sum(represented_kg), 0)
        end as stratum_factor,
        list(landing_id) filter (grades > 0) as sampled,
        row_number() over () as stratum_id
    from {{ ref('landings') }}
    left join samples using (landing_id, stock)
    group by {{ stratum }}
),

members as (select stratum_id, stock, unnest(sampled) as sample_id from strata),

tallies as (
    select stratum_id, sex, length_cm, sum(count) as fish_measured, sum(count * scale_factor) as fish
    from {{ scaled_lengths() }}
    inner join members using (sample_id, stock)
    group by all
)

select {{ stratum }}, sex, length_cm, fish_measured, fish * stratum_factor as fish
from tallies
inner join strata using (stratum_id)
order by all
