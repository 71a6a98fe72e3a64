with catches as (
    {{ candidates(ref('stg_catches'), 'catches') }}
),

-- A row with no season, or no area, covers the rows that have one.
parts as (
    select whole.row_id, sum(part.catch_t) as parts_t
    from catches as whole
    inner join catches as part using (stock, year, fleet)
    where
        (whole.season is null or whole.season = part.season)
        and (whole.area is null or whole.area = part.area)
        and (whole.season is distinct from part.season or whole.area is distinct from part.area)
    group by whole.row_id
)

select
    catches.*,
    {{ years_skipped('stock, fleet') }},
    catch_t = 0 and catch_numbers > 0 as weightless,
    1000 * catch_t / nullif(catch_numbers, 0) as mean_weight_kg,
    parts.row_id is not null as beside_its_parts,
    catch_t > 0 and abs(parts_t - catch_t) <= 0.001 * catch_t as sum_of_its_parts
from catches
left join parts using (row_id)
