select stock, fleet, year, season, count(*) as landings, sum(weight_kg) as weight_kg
from {{ ref('landings') }}
group by all
order by all
