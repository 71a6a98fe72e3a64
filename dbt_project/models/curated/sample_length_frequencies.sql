select
    stock, sample_id, sample_type, year, sex, length_cm,
    sum(fish_measured) as fish_measured,
    sum(fish) as fish
from {{ ref('grade_length_frequencies') }}
group by all
