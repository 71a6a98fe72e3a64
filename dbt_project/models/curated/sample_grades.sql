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

{% set of_the_rest = 'filter (own_factor is null) over same_sample' -%}

-- Grades with no weight share the rest of their landing or tow, as one random sample.
-- analysis/sampling/raising.py has the same rule for landings.
rests as (
    select
        *,
        count(*) over same_sample as measured_grades,
        bool_and(sample_weight_kg is not null) over same_sample as all_have_weights,
        coalesce(sum(grade_weight_kg) filter (own_factor is not null) over same_sample, 0) as graded_kg,
        {{ whole_sum('sample_weight_kg', of_the_rest) }} as rest_sample_kg,
        {{ whole_sum('weighed_kg', of_the_rest) }} as rest_weighed_kg
    from (select *, grade_weight_kg / sample_weight_kg as own_factor from grades) as factors
    window same_sample as (partition by sample_id, stock)
),

scaled as (
    select
        rests.*,
        case
            -- The other grades cannot stand for one whose every row was rejected.
            when measured_grades < weighed_grades then null
            when sample_type = 'landing'
                then
                    case
                        when not all_have_weights then null
                        when rest_sample_kg is not null and landings.weight_kg <= graded_kg then null
                        else coalesce(own_factor, (landings.weight_kg - graded_kg) / rest_sample_kg)
                    end
            when own_factor is not null then own_factor
            -- A tow's whole catch was measured, unless a fraction or the scales say otherwise.
            when graded_kg > 0 and catches.catch_kg > 0 and rest_sample_kg is not null
                then greatest((catches.catch_kg - graded_kg) / rest_sample_kg, 1)
            else coalesce(
                1 / catches.sampled_fraction,
                nullif(catches.catch_kg, 0) / rest_weighed_kg,
                1
            )
        end as by_weight,
        case when sample_type = 'station' then catches.catch_numbers end as catch_numbers
    from rests
    left join on_file on rests.sample_id = on_file.sample_id and rests.stock = on_file.stock
    left join {{ ref('landings') }} as landings
        on rests.sample_id = landings.landing_id and rests.stock = landings.stock
    left join {{ ref('station_catches') }} as catches
        on rests.sample_id = catches.station_id and rests.stock = catches.stock
)

-- A tow that was counted is raised to its count.
select
    stock, sample_id, sample_type, grade, fish_measured, sample_weight_kg,
    by_weight * coalesce(
        catch_numbers / sum(fish_measured * by_weight) over (partition by sample_id, stock), 1
    ) as scale_factor,
    scale_factor * sample_weight_kg as represented_kg
from scaled
order by stock, sample_id, grade
