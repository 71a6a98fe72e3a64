-- There may be tens of millions of lengths. What is the same for a run of them is kept here once,
-- and int_length_rows holds the rest, so that each pass over the rows is short.
select row_number() over (order by source_file, sample_id) as group_id, *
from (
    select distinct source_file, {{ length_group_columns() | join(', ') }}
    from {{ ref('stg_lengths') }}
)
