select
    stock, quantity, age, plus_group, value, fleet, year, source_file, source_line
from {{ accepted('at_age') }}
order by source_file, source_line, row_id
