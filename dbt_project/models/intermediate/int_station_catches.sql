-- A catch's weight is judged by Fulton's condition factor K = 100 g / cm³ of the fish measured.
-- Fixed bounds come first, since most of a file's weights may be in the wrong unit.
{%- set slenderest, stoutest, tolerance = 0.025, 300, 5 %}
with stations as (
    select * from {{ ref('int_stations') }}
    where duplicate_of is null
),

catches as (
    select
        catches.*,
        stations.row_id as station_row,
        lengths.* exclude (station_id, stock),
        if(sampled_fraction > 0, sampled_fraction, 1) as fraction,
        coalesce(fish_measured / fraction, catch_numbers) as fish,
        -- Only if the lengths stand for the whole catch can it be too heavy for them.
        coalesce(
            all_sound and not raised_by_weight
            and coalesce(nullif(catch_numbers, 0) <= 1.25 * fish, sampled_fraction is not null),
            false
        ) as whole,
        catch_kg * fraction / cubic_kg as condition,
        -- A curve for kilograms or millimetres must not condemn good weights.
        case when curve_kg / cubic_kg between 0.005 and {{ stoutest }} then curve_kg / cubic_kg end
            as curve_condition
    from ({{ candidates(ref('stg_station_catches'), 'station_catches', parent=true) }}) as catches
    left join stations using (station_id)
    left join {{ ref('int_tow_lengths') }} as lengths using (station_id, stock)
),

-- The stock's median, from catches too large for rounding to matter. Of two middle values, the one
-- nearer to 1 is taken.
usual as (
    select
        stock,
        greatest(quantile_disc(condition, 0.5), least(1, -quantile_disc(-condition, 0.5)))
            as usual_condition
    from catches
    where whole and cubic_kg >= 1 and condition between {{ slenderest }} and {{ stoutest }}
    group by stock
    having count(*) >= 3
),

judged as (
    select
        catches.*,
        coalesce(curve_condition, usual_condition) as expected_condition,
        coalesce(expected_condition / {{ tolerance }}, {{ slenderest }}) * cubic_kg / fraction as least_kg,
        -- Scales may round a small catch up to 1 kg, or one of under 50 g down to 0.
        coalesce(expected_condition * {{ tolerance }}, {{ stoutest }}) * cubic_kg / fraction + 1 as most_kg,
        coalesce(
            catch_kg = 0 and fish > 0
            and coalesce(coalesce(expected_condition, 1) * cubic_kg / fraction > 0.05, true),
            false
        ) as weighs_nothing,
        coalesce(catch_kg > 0 and catch_kg < least_kg, false) as too_light,
        coalesce(catch_kg > most_kg and whole, false) as too_heavy
    from catches
    left join usual using (stock)
)

select
    *,
    not weighs_nothing and not too_light and not too_heavy as weight_possible,
    catch_kg > most_kg and all_sound and not raised_by_weight
    and coalesce(sampled_fraction, catch_numbers) is null as looks_subsampled,
    -- Half a fish is allowed for rounding.
    not coalesce(
        catch_numbers < fish_measured - 0.5 or (catch_numbers = 0 and (catch_kg > 0 or fish > 0)), false
    ) as numbers_possible
from judged
