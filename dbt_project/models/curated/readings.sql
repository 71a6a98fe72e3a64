select
    fish_id, stock, reader, round, age, plus_group, source_file, source_line
from {{ accepted('readings') }}
order by source_file, source_line, row_id
