select
    stock,
    programme,
    release_area,
    recapture_area,
    count(*) as recaptures,
    count(*) / sum(count(*)) over (partition by stock, programme, release_area) as proportion,
    avg(days_at_liberty) as mean_days_at_liberty
from {{ ref('tag_histories') }}
where recapture_number = 1
group by stock, programme, release_area, recapture_area
order by all
