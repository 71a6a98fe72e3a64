-- Davies, Hartill & Walsh (2003, section 2.2): fish in a grade = its weight × fish measured / their weight.
with grades as (
    select
        stock,
        sample_id,
        sample_type,
        grade,
        sum(count) as fish_measured,
        max(grade_weight_kg) as grade_weight_kg,
        max(sample_weight_kg) as weighed_kg,
        coalesce(
            weighed_kg, sum(count * length_weight_a * pow(length_cm, length_weight_b)) / 1000
        ) as sample_weight_kg
    from {{ ref('lengths') }}
    left join {{ source('settings', 'stocks') }} using (stock)
    where sample_type is not null
    group by stock, sample_id, sample_type, grade
    having fish_measured > 0
),

on_file as (
    select sample_id, stock, count(distinct grade) as weighed_grades
    from {{ ref('int_length_measures') }}
    where grade_weight_kg > 0 and copy_of is null and not no_fish
    group by all
),

scaled as (
    select
        grades.*,
        case
            -- The other grades cannot stand for one whose every row was rejected.
            when count(*) over same_sample < weighed_grades then null
            when bool_and(grade_weight_kg is not null and sample_weight_kg is not null) over same_sample
                then grade_weight_kg / sample_weight_kg
            when sample_type = 'landing'
                then landings.weight_kg / {{ whole_sum('sample_weight_kg', 'over same_sample') }}
            -- A tow's whole catch was measured, unless a fraction or the scales say otherwise.
            else coalesce(
                1 / catches.sampled_fraction,
                nullif(catches.catch_kg, 0) / {{ whole_sum('weighed_kg', 'over same_sample') }},
                1
            )
        end as scale_factor
    from grades
    left join on_file on grades.sample_id = on_file.sample_id and grades.stock = on_file.stock
    left join {{ ref('landings') }} as landings
        on grades.sample_id = landings.landing_id and grades.stock = landings.stock
    left join {{ ref('station_catches') }} as catches
        on grades.sample_id = catches.station_id and grades.stock = catches.stock
    window same_sample as (partition by grades.sample_id, grades.stock)
)

select
    stock, sample_id, sample_type, grade, fish_measured, sample_weight_kg, scale_factor,
    scale_factor * sample_weight_kg as represented_kg
from scaled
order by stock, sample_id, grade
