with catches as (
    select
        * replace (
            case when weight_possible then catch_kg end as catch_kg,
            case when numbers_possible then catch_numbers end as catch_numbers
        )
    from {{ accepted('station_catches') }}
)

select {{ curated_columns('station_catches') }}
from catches
order by source_file, source_line, row_id
