{{ config(materialized='view') }}

select
    lengths.*,
    limits.* exclude (stock),
    grades.weights_agree,
    grades.sample_kg,
    grades.heavier_than_landing,
    grades.heavier_than_grade,
    grades.graded_kg,
    -- A warning about a whole sample is given on its first row alone.
    case when row_id = first_sample_row then abs(graded_kg / nullif(landed_kg, 0) - 1) <= 0.05 end
        as grades_add_up,
    case when row_id = first_sample_row then grades.grades_weighed end as grades_weighed,
    row_id is distinct from first_unscalable_row as scalable,
    case when row_id = first_sample_row then grades.in_one_file end as in_one_file,
    least(grade_weight_kg, sample_weight_kg) > 0 as weights_positive
from {{ ref('int_length_rows') }} as lengths
left join {{ ref('int_length_limits') }} as limits on lengths.stock = limits.stock
left join {{ ref('int_length_grades') }} as grades
    on lengths.sample_id = grades.sample_id
    and lengths.stock = grades.stock
    and lengths.grade is not distinct from grades.grade
