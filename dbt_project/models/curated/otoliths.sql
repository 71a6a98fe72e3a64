with otoliths as (
    select * replace (case when weight_impossible is not true then weight_g end as weight_g)
    from {{ accepted('otoliths') }}
)

select {{ curated_columns('otoliths') }}
from otoliths
order by source_file, source_line, row_id
