-- One row per tow and stock that has both a catch and lengths: the fish measured, and their bulk.
with copies as (
    select * from {{ ref('int_file_copies') }}
    where table_name = 'lengths'
),

groups as (
    select groups.*, length_weight_a, length_weight_b, coalesce(max_length_cm, 250) as longest_cm
    from {{ ref('int_length_groups') }} as groups
    semi join {{ ref('stg_station_catches') }} as catches
        on groups.sample_id = catches.station_id and groups.stock = catches.stock
    anti join copies on groups.source_id = copies.source_id
    left join {{ source('settings', 'stocks') }} as settings on groups.stock = settings.stock
),

-- One impossible length must not condemn the weight of its whole catch.
fish as (
    select
        *,
        coalesce(count, 1) as n,
        fault is null and n >= 0 and length_cm > 0 and length_cm <= longest_cm as sound
    from {{ ref('int_length_rows') }}
    inner join groups using (group_id)
)

select
    sample_id as station_id,
    stock,
    sum(n) filter (sound) as fish_measured,
    bool_and(sound) as all_sound,
    bool_or(coalesce(grade_weight_kg, sample_weight_kg) is not null) as raised_by_weight,
    sum(n * length_cm) filter (sound) / fish_measured as mean_cm,
    -- Their weight if Fulton's condition factor K = 100 g / cm³ were 1, as it is for a cod.
    sum(n * pow(length_cm, 3)) filter (sound) / 1e5 as cubic_kg,
    sum(n * length_weight_a * pow(abs(length_cm), length_weight_b)) filter (sound) / 1000 as curve_kg
from fish
group by sample_id, stock
having fish_measured > 0
