-- One row per tow and stock of which the files have any record. Rejected rows count too: a catch
-- that could not be read is unknown, and no zero.
select station_id, stock from {{ ref('stg_station_catches') }}
union
select sample_id, stock from {{ ref('int_samples') }} where station_row is not null
