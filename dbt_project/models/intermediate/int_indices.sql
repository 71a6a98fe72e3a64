with gaps as (
    select *, {{ years_skipped('stock, series') }}
    from ({{ candidates(ref('stg_indices'), 'indices') }})
)

-- Many surveys are not annual: a gap is odd only in a series that has most of its years.
select
    * replace (
        case
            when
                count(distinct year) over same_series
                >= 0.75 * (max(year) over same_series - min(year) over same_series + 1)
                then years_skipped
        end as years_skipped
    ),
    year_fraction is null and count(year_fraction) over same_series > 0 as untimed
from gaps
window same_series as (partition by stock, series)
