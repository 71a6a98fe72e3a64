with others as (
    select min(temperature_c) as coldest_c, max(temperature_c) as warmest_c
    from {{ ref('stg_cell_temperatures') }}
    where temperature_c != 0 and temperature_c between -3 and 45
),

cells as (
    select * from {{ ref('int_cells') }}
    where duplicate_of is null
)

select
    temperatures.*,
    cells.row_id as cell_row,
    temperature_c = 0 and {{ far_from_zero('coldest_c', 'warmest_c') }} as stray_zero
from ({{ candidates(ref('stg_cell_temperatures'), 'cell_temperatures') }})
    as temperatures
cross join others
left join cells using (cell)
