{% set schedule = 'stock, quantity, fleet, year' %}

with given as (
    select
        *,
        row_number() over (
            partition by {{ schedule }} order by source_file, source_line, row_id
        ) = 1 as is_first,
        case when quantity like '%weight_kg' and value > 0 then value end as weight_kg,
        value / nullif(sum(value) over same_schedule, 0) as share,
        max(value) over same_schedule as highest,
        min(age) over same_schedule as youngest,
        max(age) over same_schedule as oldest,
        arg_min(value, age) over same_schedule as youngest_value,
        min(age) filter (value > 0) over same_schedule as first_above_zero,
        max(age) filter (value > 0) over same_schedule as last_above_zero,
        min(age) filter (plus_group) over same_schedule as plus_age
    from ({{ candidates(ref('stg_at_age'), 'at_age') }})
    window same_schedule as (partition by {{ schedule }})
),

compared as (
    select
        *,
        median(value) over same_age as usual_value,
        median(share) over same_age as usual_share,
        max(value) over same_age as highest_of_age,
        count(*) filter (value = 0) over same_age as zeros_of_age,
        count(*) over same_age >= 5
        and min(value) filter (value > 0) over same_age > highest_of_age / 2 as steady,
        min(weight_kg) over (partition by stock, age) as lightest_kg,
        min(age) filter (quantity = 'maturity' and value > 0) over (partition by stock)
            as first_mature_age,
        max(value) filter (quantity = 'catch_numbers') over (partition by stock, fleet, year, age)
            as fish_caught
    from given
    window same_age as (partition by stock, quantity, fleet, age)
),

-- Other blanks are refused by the analysis that needs them.
blanks as (
    select
        given.row_id,
        string_agg(distinct blank.age::varchar, ', ' order by blank.age::varchar) as blank_ages,
        min(blank.source_line) as blank_line
    from given
    inner join {{ ref('stg_at_age') }} as blank
        on given.stock = blank.stock
        and given.quantity = blank.quantity
        and given.fleet is not distinct from blank.fleet
        and given.year is not distinct from blank.year
    where
        given.is_first and blank.missing and (plus_age is null or blank.age < plus_age)
        and case
            when given.quantity = 'catch_numbers' then true
            when given.quantity in ('maturity', 'selectivity')
                then blank.age < youngest and youngest_value > 0
            when given.quantity = 'weight_kg' and given.fleet is null then blank.age > oldest
        end
    group by given.row_id
)

select
    compared.*,
    coalesce(' in ' || year, '') as in_year,
    case
        when quantity in (
            'maturity', 'initial_proportion', 'fishing_before_spawning',
            'natural_mortality_before_spawning'
        ) then value
        -- It is often worked out from rounded numbers.
        when quantity = 'landed_fraction' then round(value, 2)
    end as fraction,
    {{ total_on_first_row("case when quantity = 'initial_proportion' then value end", schedule) }}
        as total,
    case
        when value != 0 or value is null then null
        when quantity = 'natural_mortality' then 'fish of every age die of natural causes'
        when quantity = 'weight_kg' and age >= coalesce(first_mature_age, 1) and fleet is null
            then 'fish of that age have weight, and may spawn'
        when quantity = 'weight_kg' and age > 0 and highest_of_age > 0
            then 'fish of that age have weight in other years'
        when quantity = 'catch_weight_kg' and fish_caught > 0 then 'fish of that age were caught'
        when quantity = 'catch_weight_kg' and fish_caught is null and age > first_above_zero
            then 'younger fish have weight'
        when quantity = 'maturity' and age > first_above_zero then 'younger fish are mature'
        when quantity = 'maturity' and highest = 0 and age = oldest then 'no other age is mature'
        when quantity = 'maturity' and highest > 0 and usual_value >= 0.5
            then 'most fish of that age are mature in most years'
        when quantity = 'maturity' and highest > 0 and zeros_of_age = 1 and steady
            then 'that age has about the same maturity in every other year'
        when quantity = 'selectivity' and age between first_above_zero and last_above_zero
            then 'younger and older fish are caught'
        when quantity = 'catch_numbers' and highest > 0 and usual_share > 0.1
            then 'that age is over a tenth of the catch in most years'
    end as against_zero,
    blank_ages,
    blank_line,
    case quantity
        when 'maturity' then 'mature fish'
        when 'weight_kg' then 'separate age'
        else 'catch'
    end as lost,
    case when is_first and quantity like '%weight_kg' then highest end as heaviest_kg,
    coalesce(settings.max_weight_g / 1000, 1000) as max_weight_kg,
    -- Fish in their first year grow a hundredfold between a survey and the catch.
    case when age > 1 and row_number() over (
        partition by {{ schedule }}, age > 1 order by weight_kg / lightest_kg desc nulls last, row_id
    ) = 1 then weight_kg / lightest_kg end as times_lightest,
    case when is_first and quantity = 'natural_mortality' then highest end as highest_mortality,
    {{ years_skipped('stock, quantity, fleet') }}
from compared
left join blanks using (row_id)
left join {{ source('settings', 'stocks') }} as settings using (stock)
