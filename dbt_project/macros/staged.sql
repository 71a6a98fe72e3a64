{#
    A `with` clause whose last table, `typed`, is a raw table in standard types and units, with one
    spelling for each code. Do not nest it: DuckDB 1.4.0 cannot read a view with an inner `with`.

    The columns and their types are those of `input_tables`. A row is `missing` if it lacks the
    table's `measurement`, the one value that it exists to record. `fault` says why it cannot be read.
#}
{% macro staged(table, decimal_ages=false) %}
{%- set declared = input_tables()[table] -%}
{%- set columns, measurement = declared.columns, declared.measurement -%}
{%- set readers = {
    'number': (parse_number, 'a number. Write it in digits, with no unit.'),
    'integer': (parse_integer, 'a whole number.'),
    'age': (parse_number if decimal_ages else parse_integer,
        'an age in ' ~ ('' if decimal_ages else 'whole ') ~ 'years. Write it as 7, or as 20+ for a plus group.'),
    'year': (parse_year, 'a year. Write it as 1990 or 1989-90.'),
    'month': (parse_month, 'a month. Write 1 to 12, or its English name.'),
    'date': (parse_date, 'a date. Write it as 1990-12-31.'),
    'boolean': (parse_boolean, 'true or false. Write one of those, yes or no, or 1 or 0.'),
} -%}
{%- set parsed = columns.items() | selectattr(1, 'in', readers) | list -%}
{%- set numbers = columns.items() | selectattr(1, 'eq', 'number') | map('first') | list -%}
{%- set codes = columns.items() | selectattr(1, 'eq', 'code') | map('first') | list -%}

{#- Cast on its own, DuckDB converts each distinct text once. Inside a `case`, it does every row. #}
with cast_once as (
    select
        *
        {%- for name, type in parsed %},
        try_cast({{ "rtrim(age, '+ ')" if type == 'age' else name }} as double) as number_{{ name }}
        {%- endfor %}
    from {{ source('raw', table) }}
),

parsed as (
    select
        *
        {%- for name, type in parsed %},
        {{ is_filler('number_' ~ name) }} as filler_{{ name }},
        case when not filler_{{ name }} then {{ readers[type][0](name, 'number_' ~ name) }} end
            as parsed_{{ name }}
        {%- endfor %}
    from cast_once
),

judged as (
    select
        *,
        case
            {%- for name, type in parsed %}
            when {{ name }} is not null and parsed_{{ name }} is null and not filler_{{ name }} then '{{ name }}'
            {%- endfor %}
        end as unreadable
    from parsed
),

factors as (
    select
        source_id
        {%- for name in numbers %},
        max(factor) filter (column_name = '{{ name }}') as {{ name }}
        {%- endfor %}
    from {{ source('raw', 'units') }}
    group by source_id
),

faults as (
    select row_id, arg_min_null(column_name, reason) as column_name, min(reason) as reason
    from {{ source('raw', 'faults') }}
    where table_name = '{{ table }}'
    group by row_id
),

typed as (
    select
        judged.row_id,
        judged.source_id,
        judged.source_file,
        judged.source_line,
        {%- for name, type in columns.items() if name != 'plus_group' %}
        {% if type == 'code' -%} {{ name }}_codes.code
        {%- elif type == 'number' -%} {{ converted('parsed_' ~ name, 'factors.' ~ name) }}
        {%- elif type in readers -%} parsed_{{ name }}
        {%- else -%} judged.{{ name }}
        {%- endif %} as {{ name }},
        {%- if type == 'age' %}
        coalesce(judged.age like '%+' {{ 'or parsed_plus_group' if 'plus_group' in columns }}, false)
            as plus_group,
        {%- endif %}
        {%- endfor %}
        coalesce(faults.column_name, unreadable) as fault_column,
        coalesce(faults.reason, case unreadable
            {%- for name, type in parsed %}
            when '{{ name }}'
                then '{{ name }} is "' || left(judged.{{ name }}, 80) || '", which is not {{ readers[type][1] }}'
            {%- endfor %}
        end) as fault,
        {% if measurement -%}
        (judged.{{ measurement }} is null or filler_{{ measurement }}) and faults.reason is null
        {%- else -%} false {%- endif %} as missing
    from judged
    left join factors using (source_id)
    left join faults using (row_id)
    {%- for name in codes %}
    left join (
        select spelling, min(code) as code from {{ ref('int_codes') }}
        where column_name = '{{ name }}' group by spelling
    ) as {{ name }}_codes on judged.{{ name }} = {{ name }}_codes.spelling
    {%- endfor %}
)
{%- endmacro %}
