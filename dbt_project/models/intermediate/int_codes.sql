-- One row per spelling of a code. The settings' spelling wins, or else the commonest.
{% set code_columns = [
    'stock', 'fleet', 'part_of', 'area', 'region', 'zone', 'stratum', 'survey', 'gear', 'grade',
    'sex', 'reader', 'programme', 'series', 'season', 'quantity',
] %}

with written as (
    {%- for table in input_tables() if table != 'cell_temperatures' %}
    {{ 'union all' if not loop.first }}
    select column_name, spelling, uses
    from (
        select
            columns('^({{ code_columns | join('|') }})$'),
            count(*) as uses
        from {{ source('raw', table) }}
        group by all
    )
    unpivot (spelling for column_name in (columns(* exclude (uses))))
    {%- endfor %}
),

spellings as (
    select
        column_name,
        case
            when column_name = 'part_of' then 'fleet'
            when column_name in ('region', 'zone') then 'area'
            else column_name
        end as kind,
        spelling,
        {{ code_key('spelling') }} as code_key,
        sum(sum(uses)) over (partition by kind, spelling) as uses
    from written
    group by column_name, spelling
)

select
    column_name,
    spelling,
    coalesce(
        preferred.code,
        first_value(spelling) over (partition by kind, code_key order by uses desc, spelling)
    ) as code
from spellings
left join {{ source('settings', 'spellings') }} as preferred using (column_name, code_key)
