-- One row per file that repeats another's rows, in whatever order or encoding.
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
    where source_id in (
        select source_id from {{ source('raw', 'sources') }}
        where table_name = '{{ table }}'
        qualify count(*) over (partition by rows_read) > 1
    )
    group by source_id
    {%- endfor %}
)

select table_name, source_id, first_value(source_file) over same_rows as copy_of
from contents
window same_rows as (
    partition by table_name, row_count, checksum order by length(source_file), source_file, source_id
)
qualify row_number() over same_rows > 1
