with otoliths as (
    select fish_id, count(distinct stock) as stocks_with_id, min(stock) as stock
    from {{ ref('int_otoliths') }}
    group by fish_id
),

placed as (
    select
        readings.* replace (
            coalesce(readings.stock, case when stocks_with_id = 1 then otoliths.stock end) as stock
        ),
        readings.stock is null and stocks_with_id > 1 as fish_ambiguous
    from {{ ref('stg_readings') }} as readings
    left join otoliths using (fish_id)
)

select
    readings.*,
    {{ max_age('settings') }},
    median(age) filter (age > 0) over (partition by fish_id, stock) as others_age,
    age = 0 and not plus_group and others_age >= 3 as zero_is_code
from ({{ candidates('placed', 'readings') }}) as readings
left join {{ source('settings', 'stocks') }} as settings using (stock)
