select row_id, source_line, group_id, length_cm, count, sex, bin, fault_column, fault
from {{ ref('stg_lengths') }} as lengths
inner join {{ ref('int_length_groups') }} as groups
    on {% for name in length_group_columns() -%}
    {{ 'and ' if not loop.first }}lengths.{{ name }} is not distinct from groups.{{ name }}
    {% endfor %}
where not missing
