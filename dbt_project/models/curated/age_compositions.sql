select
    stock, fleet, year, age, plus_group, proportion, sample, cv, effective_n, sample_size,
    season, area, cell, source_file, source_line
from {{ accepted('age_compositions') }}
order by source_file, source_line, row_id
