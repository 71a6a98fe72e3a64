-- The first row of each grade whose weight is at odds with its lengths, and of each stock whose
-- length-weight curve is impossible.
with tallies as (
    select
        group_id,
        length_cm,
        sum(coalesce(count, 1)) as fish,
        min(row_id) as first_row
    from {{ ref('int_length_rows') }}
    where coalesce(count, 1) > 0 and length_cm > 0
    group by all
),

grades as (
    select
        stock,
        sample_id,
        grade,
        max(sample_weight_kg) filter (sample_weight_kg > 0) as weighed_kg,
        sum(fish * pow(length_cm, 3)) as cubed_cm,
        sum(fish * length_weight_a * pow(length_cm, length_weight_b)) / 1000 as curve_kg,
        min(first_row) as first_row
    from tallies
    inner join {{ ref('int_length_measures') }} using (group_id)
    where copy_of is null and length_cm <= coalesce(usual_max_cm, max_length_cm)
    group by stock, sample_id, grade
),

stocks as (
    select
        stock,
        min(first_row) as first_stock_row,
        100000 * sum(curve_kg) / sum(cubed_cm) as curve_condition,
        {{ possible_condition('1000 * sum(curve_kg)', 'sum(cubed_cm)') }} as curve_possible
    from grades
    group by stock
),

usual as (
    select stock, median(weighed_kg / cubed_cm) as kg_per_cubed_cm
    from grades
    where {{ possible_condition('1000 * weighed_kg', 'cubed_cm') }}
    group by stock
    having count(*) >= 5
),

judged as (
    select
        first_row as row_id,
        coalesce(curve_kg, kg_per_cubed_cm * cubed_cm) as expected_kg,
        -- Scales at sea may be 0.1 kg out, which is all of a sample of a few small fish.
        coalesce(
            weighed_kg between expected_kg / 3 and 3 * expected_kg
            or (abs(weighed_kg - expected_kg) <= 0.1 and weighed_kg >= expected_kg),
            {{ possible_condition('1000 * weighed_kg', 'cubed_cm') }}
        ) as weight_fits_lengths,
        weighed_kg,
        -- With nothing else to go by, a condition factor of 1.
        coalesce(expected_kg, cubed_cm / 100000) as likely_kg,
        curve_possible or first_row != first_stock_row as curve_possible,
        curve_condition
    from grades
    inner join stocks using (stock)
    left join usual using (stock)
)

select * exclude (expected_kg) from judged
where not (weight_fits_lengths and curve_possible)
