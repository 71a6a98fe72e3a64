select temperatures.*, cells.row_id as cell_row
from ({{ candidates(ref('stg_cell_temperatures'), 'cell_temperatures', 'cell, year, month') }})
    as temperatures
left join (select * from {{ ref('int_cells') }} where duplicate_of is null) as cells using (cell)
