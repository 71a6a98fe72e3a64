select
    tag_id,
    releases.stock,
    programme,
    releases.date as release_date,
    releases.year as release_year,
    releases.season as release_season,
    releases.length_cm as release_length_cm,
    releases.area as release_area,
    releases.fleet as release_fleet,
    depth_m,
    shot_kg,
    recaptures.date is not null as recaptured,
    case when recaptured then row_number() over (partition by tag_id order by recaptures.date) end
        as recapture_number,
    recaptures.date as recapture_date,
    recaptures.year as recapture_year,
    recaptures.season as recapture_season,
    recaptures.length_cm as recapture_length_cm,
    recaptures.area as recapture_area,
    recaptures.fleet as recapture_fleet,
    recaptures.date - releases.date as days_at_liberty,
    round(recaptures.length_cm - releases.length_cm, 9) as increment_cm,
    recaptures.area != releases.area as moved,
    recaptures.source_file as recapture_source_file,
    recaptures.source_line as recapture_source_line,
    releases.source_file,
    releases.source_line
from {{ ref('tag_releases') }} as releases
left join {{ ref('tag_recaptures') }} as recaptures using (tag_id)
order by tag_id, recapture_date
