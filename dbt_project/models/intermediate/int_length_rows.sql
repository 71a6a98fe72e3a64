-- One row per row of `lengths`, with the columns that its group does not hold.
select lengths.* exclude (source_file, missing, {{ length_group_columns() | join(', ') }}), group_id
from {{ ref('stg_lengths') }} as lengths
inner join {{ ref('int_length_groups') }} as groups
    on true
    {%- for name in length_group_columns() %}
    and lengths.{{ name }} is not distinct from groups.{{ name }}
    {%- endfor %}
where not missing
