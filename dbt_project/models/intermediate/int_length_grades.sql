-- One row per grade of a sample, before any row is rejected.
with grades as (
    select
        sample_id,
        stock,
        grade,
        min(landed_kg) as landed_kg,
        max(grade_weight_kg) filter (grade_weight_kg > 0) as whole_kg,
        max(sample_weight_kg) filter (sample_weight_kg > 0) as weighed_kg,
        min(grade_weight_kg) filter (grade_weight_kg > 0) is not distinct from whole_kg
            and min(sample_weight_kg) filter (sample_weight_kg > 0) is not distinct from weighed_kg
            as weights_agree,
        -- With no curve, the weight of a very slender fish still bounds the sample from below.
        -- One impossible length must not condemn its whole sample.
        sum(count * coalesce(length_weight_a, 0.0005) * pow(length_cm, coalesce(length_weight_b, 3)))
            filter (count > 0 and length_cm between 0 and coalesce(max_length_cm, 250))
            / 1000 as estimated_kg,
        bool_or(length_weight_a is not null) as has_curve,
        min(source_id) as first_source,
        max(source_id) as last_source,
        min(row_id) as first_row
    from {{ ref('int_length_rows') }}
    left join {{ source('settings', 'stocks') }} using (stock)
    where sample_type is not null and copy_of is null
    group by sample_id, stock, grade
),

-- A curve's estimate is allowed 30% of error, and the scales 2%.
bounded as (select *, coalesce(weighed_kg / 1.02, estimated_kg / 1.3) as at_least_kg from grades)

select
    sample_id,
    stock,
    grade,
    weights_agree,
    sum(coalesce(weighed_kg, estimated_kg)) over same_sample as sample_kg,
    sum(at_least_kg) over same_sample > landed_kg as heavier_than_landing,
    at_least_kg > whole_kg as heavier_than_grade,
    min(first_row) over same_sample as first_sample_row,
    sum(whole_kg) over same_sample as graded_kg,
    count(*) over same_sample = 1 or landed_kg is null
        or bool_and(whole_kg is not null) over same_sample as grades_weighed,
    min(first_row) filter (landed_kg is not null and not has_curve and weighed_kg is null)
        over (partition by stock) as first_unscalable_row,
    min(first_source) over same_sample = max(last_source) over same_sample as in_one_file
from bounded
window same_sample as (partition by sample_id, stock)
