-- One row per tow and stock of which the files show a catch, or may. Rejected rows count too: a
-- catch that could not be read is unknown, and no zero. A count of 0 is no catch.
select station_id, stock from {{ ref('stg_station_catches') }}
union
select sample_id, stock from {{ ref('int_length_samples') }}
where station_row is not null
    and group_id not in (select group_id from {{ ref('int_length_measures') }} where no_fish)
union
select sample_id, stock from {{ ref('int_otoliths') }} where station_row is not null and count != 0
