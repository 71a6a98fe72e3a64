-- One row per file that repeats another's rows or a part of them, in whatever order or encoding.
with contents as (
    {%- for table in input_tables() %}
    {{ 'union all' if not loop.first }}
    select
        '{{ table }}' as table_name,
        source_id,
        min(source_file) as source_file,
        count(*) as row_count,
        sum(hash(*columns(* exclude (row_id, source_id, source_file, source_line)))) as checksum
    from {{ source('raw', table) }}
    where
        source_id in (
            select source_id from {{ source('raw', 'sources') }}
            where table_name = '{{ table }}'
            qualify count(*) over (partition by rows_read) > 1
        )
    group by source_id
    {%- endfor %}
),

-- Where rows have no key, an old delivery inside a longer one would be counted twice.
unkeyed as not materialized (
    {%- for table, declared in input_tables().items() if not declared.key %}
    {{ 'union all' if not loop.first }}
    select
        source_id,
        hash('{{ table }}', *columns(* exclude (row_id, source_id, source_file, source_line)))
            as content
    from {{ source('raw', table) }}
    where
        source_id in (
            select source_id from {{ source('raw', 'sources') }}
            where table_name = '{{ table }}'
            qualify count(*) over () > 1
        )
    {%- endfor %}
),

-- Two files are compared in full only if one has a chosen row of the other.
probes as (
    select source_id, min(content) as content from unkeyed
    group by source_id
),

suspects as (
    select distinct probes.source_id as inner_id, unkeyed.source_id as outer_id
    from probes
    inner join unkeyed on probes.content = unkeyed.content and probes.source_id != unkeyed.source_id
),

tallies as (
    select source_id, content, count(*) as repeats
    from unkeyed
    where source_id in (select unnest([inner_id, outer_id]) from suspects)
    group by all
),

contained as (
    select inner_id, outer_id
    from suspects
    inner join tallies as inside on inside.source_id = inner_id
    left join tallies as outside on outside.source_id = outer_id and inside.content = outside.content
    group by all
    having bool_and(inside.repeats <= coalesce(outside.repeats, 0))
)

select table_name, source_id, first_value(source_file) over same_rows as copy_of
from contents
window
    same_rows as (
        partition by table_name, row_count, checksum order by length(source_file), source_file, source_id
    )
qualify row_number() over same_rows > 1

union all

-- A row or two may be the same by chance.
select inside.table_name, inner_id, outside.source_file
from contained
inner join {{ source('raw', 'sources') }} as inside on inside.source_id = inner_id
inner join {{ source('raw', 'sources') }} as outside on outside.source_id = outer_id
where inside.rows_read between 3 and outside.rows_read - 1
