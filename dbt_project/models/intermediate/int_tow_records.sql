-- One row per tow and stock of which the files show a catch, or may. Rejected rows count too: a
-- catch that could not be read is unknown, and no zero. A count of 0 is no catch.
with named as (
    select station_id, stock from {{ ref('stg_station_catches') }}
    union
    select sample_id, stock from {{ ref('int_length_samples') }}
    where station_row is not null
        and group_id not in (select group_id from {{ ref('int_length_measures') }} where no_fish)
    union
    select sample_id, stock from {{ ref('int_otoliths') }} where station_row is not null and count != 0
),

catches as (select * from {{ ref('stg_station_catches') }}),

lost as (
    select station_id as written, stock from catches
    anti join {{ ref('stg_stations') }} using (station_id)
),

-- Of accepted tows, so that this slow join waits for the gate, which lets few catches be lost.
alike as (
    select written, station_id, damerau_levenshtein(lower(written), lower(station_id)) as slips
    from (select distinct written from lost)
    cross join {{ ref('stations') }}
    where slips <= 2
),

-- A catch of no known tow may be of any tow that lacks one and is spelt most like it.
mistyped as (
    select station_id, stock
    from lost
    inner join alike using (written)
    anti join catches using (station_id, stock)
    qualify rank() over (partition by written, stock order by slips) = 1
),

-- And a catch of no stock may be of any.
unnamed as (
    select station_id, stocks.stock
    from catches
    cross join (select distinct stock from named) as stocks
    where catches.stock is null
)

select * from named union select * from mistyped union select * from unnamed
