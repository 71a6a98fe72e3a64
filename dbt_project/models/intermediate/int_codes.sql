-- One row per spelling of a code. The settings' spelling wins, or else the commonest.
with written as (
    {%- for table, declared in input_tables().items() if 'code' in declared.columns.values() %}
    {%- set codes = declared.columns.items() | selectattr(1, 'eq', 'code') | map('first') | join(', ') %}
    {{ 'union all' if not loop.first }}
    select column_name, spelling, uses
    from (
        select {{ codes }}, count(*) as uses
        from {{ source('raw', table) }}
        group by all
    )
    unpivot (spelling for column_name in ({{ codes }}))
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
        first_value(spelling) over (partition by kind, code_key order by uses desc, spelling asc)
    ) as code
from spellings
left join {{ source('settings', 'spellings') }} as preferred using (column_name, code_key)
