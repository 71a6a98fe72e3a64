with counted as (
    select stock, year, floor(length_cm) as length_cm, age, plus_group, sum(count) as fish
    from {{ ref('final_ages') }}
    where age is not null and length_cm is not null
    group by all
)

select *, fish / sum(fish) over (partition by stock, year, length_cm) as proportion
from counted
order by all
