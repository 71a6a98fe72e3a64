-- A view: writing out each row's sample and stratum would double the time of a large load.
select
    stock, sample_id, sample_type, date, year, month, season, fleet, area, stratum, survey,
    length_cm, count, sex, bin, grade, grade_weight_kg, sample_weight_kg, source_file,
    source_line
from {{ accepted('lengths') }}
