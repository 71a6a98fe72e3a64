-- The climate values of 0 that mean "not measured", which enter no mean.
select series, year, month, value, source_file, source_line
from {{ ref('int_climate') }}
where false_zero
