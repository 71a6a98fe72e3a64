select
    fish_id, stock, sample_id, sample_type, date, year, month, season, fleet, area, stratum,
    survey, length_cm, age, decimal_age, plus_group,
    case when weight_impossible is not true then weight_g end as weight_g,
    sex, count, source_file, source_line
from {{ accepted('otoliths') }}
order by source_file, source_line, row_id
