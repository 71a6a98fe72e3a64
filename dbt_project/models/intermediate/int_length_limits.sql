-- One row per stock in `lengths`.
with tallies as (
    select stock, round(length_cm) as length_cm, count(*) as records
    from {{ ref('int_length_rows') }}
    inner join {{ ref('int_length_samples') }} using (group_id)
    group by all
),

ranked as (
    select
        *,
        sum(records) over (partition by stock order by length_cm)
        / sum(records) over (partition by stock) as rank
    from tallies
),

stocks as (
    select stock, greatest(min(length_cm) filter (rank >= 0.9), 1) as long_cm from ranked
    group by stock
)

select stock, {{ length_limits('settings', 'long_cm') }}
from stocks
left join {{ source('settings', 'stocks') }} as settings using (stock)
