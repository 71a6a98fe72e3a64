-- One row per tow and stock of which the files show a catch, or may. Rejected rows count too: a
-- catch that could not be read is unknown, and no zero. A count of 0 is no catch.
with named as (
    select station_id, stock from {{ ref('stg_station_catches') }}
    union
    select sample_id, stock from {{ ref('int_length_samples') }}
    where
        station_row is not null
        and group_id not in (
            select group_id from {{ ref('int_length_measures') }}
            where no_fish
        )
    union
    select sample_id, stock from {{ ref('int_otoliths') }}
    where station_row is not null and count != 0
),

catches as (select * from {{ ref('stg_station_catches') }}),

lost as (
    select station_id as written, stock from catches
    anti join {{ ref('stg_stations') }} using (station_id)
),

-- Of accepted tows, so that this slow join waits for the gate, which lets few catches be lost.
alike as (
    select written, station_id, damerau_levenshtein(lower(written), lower(station_id)) as slips
    from (select distinct written from lost) as ids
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

-- Lengths or otoliths of no known sample, likewise. One mistyped row usually has others beside it
-- in its true tow, so a tow is in doubt only if it is the one best match that has no lengths.
strays as (
    select sample_id as written, stock from {{ ref('int_samples') }}
    where not sample_found
),

nearest as (
    select written, stock, station_id, damerau_levenshtein(lower(written), lower(station_id)) as slips
    from strays
    cross join {{ ref('stations') }}
    where slips <= 2
    qualify rank() over (partition by written, stock order by slips) = 1
),

measured as (select sample_id as station_id, stock from {{ ref('int_length_samples') }}),

unmeasured as (
    select min(station_id) as station_id, stock
    from nearest
    anti join measured using (station_id, stock)
    group by written, stock
    having count(distinct station_id) = 1
),

stocks as (select distinct stock from named),

-- And a catch of no stock may be of any.
unnamed as (
    select station_id, stocks.stock
    from catches
    cross join stocks
    where catches.stock is null
)

select * from named
union
select * from mistyped
union
select * from unmeasured
union
select * from unnamed
