with sampled as (
    select
        * replace (coalesce(count, 1) as count),
        count is not null or count(count) over (partition by source_id) = 0 as count_known
    from ({{ with_sample(ref('stg_otoliths'), ['area']) }})
),

read_ages as (
    select fish_id, stock, quantile_disc(age, 0.5) as read_age
    from {{ ref('stg_readings') }}
    group by all
),

stockless_ages as (
    select * from read_ages
    where stock is null
),

limited as (
    select
        otoliths.*,
        {{ length_limits('settings', 'quantile_disc(length_cm, 0.9) over (partition by otoliths.stock)') }},
        settings.max_weight_g,
        {{ max_age('settings') }},
        settings.length_weight_a * pow(abs(length_cm), settings.length_weight_b) as curve_weight_g,
        -- A stock's own curve vouches for an animal of an odd shape.
        weight_g > 0 and length_cm > 0
        and not {{ possible_condition('weight_g', 'pow(length_cm, 3)') }}
        and not coalesce(weight_g between curve_weight_g / 2 and curve_weight_g * 2, false)
            as weight_impossible,
        coalesce(age, of_stock.read_age, of_any_stock.read_age) as likely_age
    from ({{ candidates('sampled', 'otoliths') }}) as otoliths
    left join {{ source('settings', 'stocks') }} as settings on otoliths.stock = settings.stock
    left join read_ages as of_stock
        on otoliths.fish_id = of_stock.fish_id and otoliths.stock = of_stock.stock
    left join stockless_ages as of_any_stock
        on otoliths.fish_id = of_any_stock.fish_id
),

-- Impossible values take no part in the fits.
logs as (
    select
        *,
        case
            when count > 0 and length_cm > 0 and length_cm <= coalesce(usual_max_cm, max_length_cm)
                then ln(length_cm)
        end as log_length,
        case
            when
                weight_g > 0 and weight_g <= coalesce(max_weight_g, weight_g)
                and weight_impossible is not true
                then ln(weight_g)
        end as log_weight,
        -- Log length is nearly straight in this, for any von Bertalanffy curve.
        case
            when likely_age between 0 and max_age and not plus_group
                then 1 / (likely_age + 1.5)
        end as youth
    from limited
),

weight_fits as ({{ resistant_line('logs', 'log_length', 'log_weight') }}),

growth_fits as ({{ resistant_line('logs', 'youth', 'log_length') }}),

age_classes as (
    select stock, youth, median(log_length) as typical
    from logs
    group by all
    having count(log_length) >= 8
),

older_fish as (
    select stock, median(length_cm) as older_cm from logs
    where likely_age >= 2
    group by stock
),

-- If many fish of age 0 are as long as old ones, 0 must stand for "not aged".
zero_ages as (
    select
        stock,
        older_cm,
        sum(count) filter (length_cm > older_cm) >= 0.1 * sum(count) as zero_is_code
    from logs
    inner join older_fish using (stock)
    where likely_age = 0 and not plus_group and length_cm > 0
    group by stock, older_cm
),

residuals as (
    select
        logs.* exclude (log_length, log_weight, youth),
        coalesce(
            ln(nullif(curve_weight_g, 0)), weight_fits.intercept + weight_fits.slope * log_length
        ) as expected_log_weight,
        coalesce(typical, growth_fits.intercept + growth_fits.slope * youth) as expected_log_length,
        exp(expected_log_weight) as expected_weight_g,
        exp(expected_log_length) as expected_length_cm,
        likely_age = 0 and not plus_group and zero_is_code and length_cm > older_cm as too_long_for_0,
        older_cm,
        log_weight - expected_log_weight as weight_residual,
        log_length - expected_log_length as length_residual
    from logs
    left join weight_fits using (stock)
    left join growth_fits using (stock)
    left join age_classes using (stock, youth)
    left join zero_ages using (stock)
)

-- A score above 1 is both 5 robust standard deviations out and far out in plain terms.
select
    *,
    abs(weight_residual) / greatest(5 * 1.4826 * mad(weight_residual) over same_stock, ln(2))
        as weight_score,
    weight_impossible or weight_score > 1 as weight_in_doubt,
    case
        when weight_impossible
            then
                format(
                    'no fish of {:g} cm has that weight, so it is not used. Check both, and their units. '
                    || 'If both are right, set length_weight_a and length_weight_b for {}',
                    length_cm, coalesce(stock, 'the stock')
                )
        when weight_in_doubt then format(
            '{} of {:g} cm weigh about {:.0f} g. Check both, and their units',
            stock, length_cm, expected_weight_g
        )
    end as weight_doubt,
    case when not coalesce(too_long_for_0, false) then abs(length_residual) end / greatest(
        5 * 1.4826 * mad(length_residual) over same_stock,
        ln(case when likely_age <= 1 then 2.5 else 1.75 end)
    ) as length_score
from residuals
window same_stock as (partition by stock)
