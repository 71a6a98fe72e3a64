select
    *,
    row_id = {{ second_file_row('row_id', 'stock, date, fleet, area') }} as overlaps_another_file
from ({{ tagged_fish(candidates(ref('stg_tag_scans'), 'tag_scans')) }})
