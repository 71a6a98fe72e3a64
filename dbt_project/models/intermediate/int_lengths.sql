{{ config(materialized='view') }}

-- A warning about a whole sample is given on its first row alone.
select
    * replace (
        coalesce(count, 1) as count,
        grades_add_up or row_id != first_sample_row as grades_add_up,
        grades_weighed or row_id != first_sample_row as grades_weighed,
        in_one_file or row_id != first_sample_row as in_one_file
    ),
    row_id = overlap_row as overlaps_another_file,
    row_id != first_unscalable_row as scalable,
    count is not null or not file_has_counts as count_known
from {{ ref('int_length_rows') }}
inner join {{ ref('int_length_measures') }} using (group_id)
left join {{ ref('int_sample_weights') }} using (row_id)
