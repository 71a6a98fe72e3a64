with named as (
    {%- for table in [
        'landings', 'station_catches', 'lengths', 'otoliths', 'readings', 'tag_releases',
        'tag_scans', 'catches', 'catch_shares', 'indices', 'age_compositions', 'at_age',
    ] %}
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
