with dated as (
    select landings.*, {{ fishing_calendar('date', 'settings') }}
    from ({{ candidates(ref('stg_landings'), 'landings', parent=true) }}) as landings
    left join {{ source('settings', 'stocks') }} as settings using (stock)
)

select *, year(date) as calendar_year, {{ years_skipped('stock') }} from dated
