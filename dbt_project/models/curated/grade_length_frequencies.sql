select
    stock, sample_id, sample_type, year, grade, sex, length_cm,
    sum(count) as fish_measured,
    sum(count * scale_factor) as fish
from {{ scaled_lengths() }}
group by all
