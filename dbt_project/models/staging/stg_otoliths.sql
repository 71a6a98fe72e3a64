{{ staged('otoliths', decimal_ages=true) }}

select
    * replace (case when abs(age) > 1e9 then 1e9 else floor(age) end::bigint as age),
    nullif(age, floor(age)) as decimal_age
from typed
