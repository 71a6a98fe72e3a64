with dates as (
    select distinct source_id, series, date from {{ ref('stg_climate') }}
    where date is not null
),

spacings as (
    select *, date - lag(date) over (partition by source_id, series order by date) as days
    from dates
),

-- Dated rows are days, months or years by their usual spacing, so that a stray date changes nothing.
files as (
    select
        source_id,
        series,
        case
            when quantile_disc(days, 0.5) >= 360 then 'year'
            when quantile_disc(days, 0.5) >= 28 or (count(*) = 1 and min(day(date)) = 1) then 'month'
            else 'day'
        end as spacing
    from spacings
    group by all
),

resolved as (
    select
        climate.* replace (case when date is null or spacing != 'year' then month end as month),
        case
            when date is not null then spacing
            when climate.month is not null then 'month'
            else 'year'
        end as resolution,
        -- Counts days, months or years, so that neighbours differ by 1.
        case resolution
            when 'day' then date - date '1970-01-01'
            when 'month' then 12 * year + month
            else year
        end as step,
        regexp_full_match(abs(written_value)::varchar, '9+\.(0|9+)') as all_nines
    from {{ ref('stg_climate') }} as climate
    left join files using (source_id, series)
),

ranges as (
    select
        series,
        min(value) filter (not all_nines) as lowest,
        max(value) filter (not all_nines) as highest,
        min(written_value) filter (not all_nines and written_value != 0) as least_written,
        max(written_value) filter (not all_nines and written_value != 0) as most_written,
        count(distinct written_value) filter (not all_nines and written_value != 0) as levels,
        first(unit order by source_file, source_line) filter (unit is not null) as series_unit
    from resolved
    group by series
),

-- The rule of analysis/climate/zeros.py: a summer's 0 is false, although winters come near 0.
seasons as (
    select
        series,
        month,
        count(distinct written_value) >= 5 and abs(avg(written_value)) > 6 * stddev(written_value)
            as never_near_zero
    from resolved
    where not all_nines and written_value != 0 and isfinite(written_value)
    group by all
),

screened as (
    select
        climate.*,
        series_unit,
        {{ code_key('unit') }} = {{ code_key('series_unit') }} as unit_agrees,
        case when unit = '°C' then value end as celsius,
        all_nines and highest > lowest
        and value not between lowest - (highest - lowest) and highest + (highest - lowest)
            as looks_like_filler,
        written_value = 0
        and ({{ far_from_zero('least_written', 'most_written') }} or coalesce(never_near_zero, false))
            as stray_zero,
        -- A series of a few levels, such as 0, 1 and 2, may well have true zeros.
        coalesce(stray_zero and levels >= 5, false) as false_zero,
        case when false_zero then 'is left out of monthly and annual values' else 'is used' end
            as zero_fate
    from ({{ candidates('resolved', 'climate', 'series, resolution, step') }}) as climate
    left join ranges using (series)
    left join seasons on climate.series = seasons.series and climate.month is not distinct from seasons.month
),

-- The seasonal cycle is taken out once there are years enough to know it.
deviations as (
    select
        row_id, series, resolution, step, value,
        value - case
            when max(year) over same_series - min(year) over same_series >= 5
                then median(value) over (partition by series, resolution, month)
            else 0
        end as deviation
    from screened
    where
        fault is null and duplicate_of is null and looks_like_filler is not true
        and stray_zero is not true
    window same_series as (partition by series, resolution)
),

steps as (
    select
        *,
        deviation - lag(deviation) over in_time as rise,
        deviation - lead(deviation) over in_time as fall,
        coalesce(value != lag(value) over in_time or step - lag(step) over in_time > 1, true)
            as starts_run
    from deviations
    window in_time as (partition by series, resolution order by step)
),

runs as (
    select
        *,
        sum(starts_run::integer) over (partition by series, resolution order by step) as run,
        case when coalesce(rise * fall > 0, true) then least(abs(rise), abs(fall)) else 0 end
        / nullif(greatest(
            5 * quantile_cont(abs(rise), 0.75) over same_series,
            2 * (
                quantile_cont(deviation, 0.75) over same_series
                - quantile_cont(deviation, 0.25) over same_series
            )
        ), 0) as spike_score
    from steps
    window same_series as (partition by series, resolution)
),

-- A run of zeros is a dry spell, and no stuck instrument.
patterns as (
    select
        row_id,
        spike_score,
        case
            when starts_run and value != 0
                then count(*) over (partition by series, resolution, run)
        end as run_length
    from runs
)

select
    screened.*,
    spike_score,
    run_length,
    run_length >= case when resolution = 'day' then stuck_days else stuck_months end as stuck,
    count(*) filter (not false_zero) over same_month as days_in_month,
    resolution != 'day' or row_number() over (same_month order by step) > 1
    or days_in_month / day(last_day(date)) >= min_completeness as month_kept,
    {{ years_skipped('series') }}
from screened
cross join {{ source('settings', 'climate') }}
left join patterns using (row_id)
window same_month as (partition by series, resolution, year, month)
