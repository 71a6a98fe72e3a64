with named as (
    {%- for table, declared in input_tables().items() if 'stock' in declared.columns %}
    {{ 'union' if not loop.first }} select distinct stock from {{ ref(table) }}
    {%- endfor %}
)

select
    stock,
    coalesce(year_start_month, 1) as year_start_month,
    length_weight_a,
    length_weight_b,
    legal_size_cm
from named
left join {{ source('settings', 'stocks') }} using (stock)
where stock is not null
order by stock
