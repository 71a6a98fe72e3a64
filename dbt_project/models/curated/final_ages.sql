-- A reader's rereading replaces their earlier one. An age stands only if all readers agree on it.
with by_reader as (
    select
        fish_id,
        stock,
        reader,
        arg_min({ 'age': age, 'plus_group': plus_group }, round) as first_reading,
        arg_max({ 'age': age, 'plus_group': plus_group }, round) as last_reading,
        min({ 'file': source_file, 'line': source_line }) as origin
    from {{ ref('readings') }}
    group by all
),

by_fish as (
    select
        fish_id,
        stock,
        count(*) as readers,
        case
            when readers = 1 then 'one_reader'
            when min(first_reading) = max(first_reading) then 'agreed'
            when min(last_reading) = max(last_reading) then 'agreed_on_rereading'
            else 'unresolved'
        end as status,
        case
            when status = 'agreed' then min(first_reading)
            when status != 'unresolved' then min(last_reading)
        end as reading,
        min(origin) as origin
    from by_reader
    group by fish_id, stock
)

select
    fish_id, stock, sample_id, sample_type, date, year, month, season, fleet, area, stratum, survey,
    length_cm, weight_g, sex, decimal_age,
    coalesce(otoliths.age, reading['age']) as age,
    case
        when otoliths.age is not null then otoliths.plus_group
        else coalesce(reading['plus_group'], false)
    end as plus_group,
    case when otoliths.age is not null then 'given' else coalesce(status, 'unread') end as age_status,
    coalesce(readers, 0) as readers,
    coalesce(count, 1) as count,
    coalesce(source_file, origin['file']) as source_file,
    coalesce(source_line, origin['line']) as source_line
from {{ ref('otoliths') }} as otoliths
full join by_fish using (fish_id, stock)
where otoliths.count is distinct from 0
order by source_file, source_line, fish_id
