-- One row per group of lengths, with the measures of its grade, sample and stock.
{%- set same_fish = 'groups.stock, year, fleet, area, groups.sample_id' %}
with groups as (
    select groups.*, length_weight_a, length_weight_b, limits.* exclude (stock)
    from {{ ref('int_length_samples') }} as groups
    left join {{ source('settings', 'stocks') }} using (stock)
    left join {{ ref('int_length_limits') }} as limits using (stock)
),

-- With no curve, the weight of a very slender fish still bounds the sample from below.
-- One impossible length must not condemn its whole sample.
tallies as (
    select
        group_id,
        sum(
            coalesce(count, 1) * coalesce(length_weight_a, 0.0005)
            * pow(abs(length_cm), coalesce(length_weight_b, 3))
        ) filter (coalesce(count, 1) > 0 and length_cm <= coalesce(usual_max_cm, max_length_cm))
        / 1000 as estimated_kg,
        count(count) as counts_given,
        bool_and(coalesce(count, 1) = 0 and fault is null) as no_fish,
        min(row_id) as first_row
    from {{ ref('int_length_rows') }}
    inner join groups using (group_id)
    group by group_id
),

grades as (
    select
        sample_id,
        stock,
        grade,
        min(landed_kg) as landed_kg,
        max(grade_weight_kg) filter (grade_weight_kg > 0) as whole_kg,
        max(sample_weight_kg) filter (sample_weight_kg > 0) as weighed_kg,
        (
            min(grade_weight_kg) filter (grade_weight_kg > 0) is not distinct from whole_kg
            and min(sample_weight_kg) filter (sample_weight_kg > 0) is not distinct from weighed_kg
        ) as weights_agree,
        coalesce(weighed_kg, sum(estimated_kg)) as measured_kg,
        -- The scales are allowed 2% of error, and a curve's estimate 30%.
        coalesce(weighed_kg / 1.02, sum(estimated_kg) / 1.3) as at_least_kg,
        weighed_kg is null and min(length_weight_a) is null as weight_unknown,
        min(source_id) as first_source,
        max(source_id) as last_source,
        min(first_row) as first_row
    from groups
    inner join tallies using (group_id)
    where sample_type is not null and copy_of is null
    group by sample_id, stock, grade
),

samples as (
    select
        sample_id,
        stock,
        grade,
        -- One grade at fault rejects the sample: the others alone would misrepresent it.
        bool_and(weights_agree) over same_sample as weights_agree,
        bool_or(at_least_kg > whole_kg) over same_sample as heavier_than_grade,
        sum(measured_kg) over same_sample as sample_kg,
        sum(at_least_kg) over same_sample > landed_kg as heavier_than_landing,
        {{ whole_sum('whole_kg', 'over same_sample') }} as graded_kg,
        abs(graded_kg / nullif(landed_kg, 0) - 1) <= 0.05 as grades_add_up,
        count(*) over same_sample = 1 or landed_kg is null or graded_kg is not null as grades_weighed,
        min(first_source) over same_sample = max(last_source) over same_sample as in_one_file,
        min(first_row) over same_sample as first_sample_row,
        min(first_row) filter (landed_kg is not null and weight_unknown) over (partition by stock)
            as first_unscalable_row
    from grades
    window same_sample as (partition by sample_id, stock)
)

select
    groups.*,
    no_fish,
    case
        when sample_type is null
            then {{ second_file_row('tallies.first_row', same_fish) }}
    end as overlap_row,
    samples.* exclude (sample_id, stock, grade),
    least(grade_weight_kg, sample_weight_kg) > 0 as weights_positive,
    sum(counts_given) over (partition by source_id) > 0 as file_has_counts
from groups
inner join tallies using (group_id)
left join samples
    on groups.sample_id = samples.sample_id
    and groups.stock = samples.stock
    and groups.grade is not distinct from samples.grade
