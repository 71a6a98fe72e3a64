{# What the quality suites judge. These macros measure; expectations/ sets the limits. #}

{# The rows to be judged. `copy_of` and `duplicate_of` name what a row repeats. In a `parent`
   table, `contested_by` names the rows of a key if they say different things. #}
{% macro candidates(relation, table, key=none, parent=false) %}
    {%- set key = key or input_tables()[table].key %}
    select
        staged.*,
        copies.copy_of
        {%- if key %},
        case when row_number() over same_key > 1
            then first_value(source_file || ' line ' || source_line) over same_key
        end as duplicate_of
        {%- endif %}
        {%- if parent %},
        case when min(content) over whole_key != max(content) over whole_key
            then string_agg(source_file || ' line ' || source_line, ' and '
                order by source_file, source_line) over whole_key
        end as contested_by
    from (
        select *, hash(*columns(* exclude (row_id, source_id, source_file, source_line))) as content
        from {{ relation }}
    ) as staged
        {%- else %}
    from {{ relation }} as staged
        {%- endif %}
    left join (
        select source_id, min(copy_of) as copy_of from {{ ref('int_file_copies') }}
        where table_name = '{{ table }}' group by source_id
    ) as copies using (source_id)
    where not missing
    {%- if key %}
    window whole_key as (
        partition by {{ key }}, case when {{ key.split(',')[0] }} is null then row_id end
    ), same_key as (
        partition by {{ key }}
        order by copies.copy_of is not null, fault is not null, source_file, source_line, row_id
    )
    {%- endif %}
{% endmacro %}

{# The rows of a table that no expectation rejected. #}
{% macro accepted(table) -%}
    (
        select * from {{ ref('int_' ~ table) }}
        anti join (
            select row_id from {{ source('quality', 'rejected_rows') }}
            where table_name = '{{ table }}'
        ) as rejected using (row_id)
    ) as accepted
{%- endmacro %}

{# The declared columns of an input table, those derived from them, and the row's file and line. #}
{% macro curated_columns(table) -%} {{ input_tables()[table].curated }} {%- endmacro %}

{# `settings` is a row of settings.stocks, or all null for a stock that has none. #}
{% macro fishing_calendar(date, settings) -%}
    year({{ date }}) + coalesce(
        {{ settings }}.year_start_month > 1 and month({{ date }}) >= {{ settings }}.year_start_month,
        false
    )::bigint as year,
    month({{ date }}) as month,
    case
        when {{ settings }}.season_by_month is null then 'Q' || quarter({{ date }})
        else {{ settings }}.season_by_month[month({{ date }})]
    end as season
{%- endmacro %}

{# Where a stock has no limit, only a length far beyond its others can suggest millimetres. #}
{% macro length_limits(settings, long_cm) -%}
    {{ settings }}.min_length_cm,
    coalesce({{ settings }}.max_length_cm, 2000) as max_length_cm,
    case when {{ settings }}.max_length_cm is null then least(250, 5 * {{ long_cm }}) end
        as usual_max_cm
{%- endmacro %}

{% macro max_age(settings) -%} coalesce({{ settings }}.max_age, 500) as max_age {%- endmacro %}

{# Positive only on the first row after a gap in a series of years. #}
{% macro years_skipped(series) -%}
    lag(year) over (partition by {{ series }} order by year, source_file, source_line, row_id)
        as previous_year,
    greatest(year - previous_year - 1, 0) as years_skipped
{%- endmacro %}

{# A total, on the first row of its group alone, so that one fault gives one warning. #}
{% macro total_on_first_row(value, group) -%}
    case when row_number() over (partition by {{ group }} order by source_file, source_line, row_id) = 1
        then round(sum({{ value }}) over (partition by {{ group }}), 9)
    end
{%- endmacro %}

{% macro degrees_apart(latitude, longitude, to_latitude, to_longitude) -%}
    abs({{ latitude }} - {{ to_latitude }})
        + abs((({{ longitude }} - {{ to_longitude }}) % 360 + 540) % 360 - 180)
{%- endmacro %}

{# Far from the rest of its group, but near them once latitude and longitude change places. #}
{% macro position_swapped(group) -%}
    quantile_disc(latitude, 0.5) over (partition by {{ group }}) as middle_latitude,
    quantile_disc(longitude, 0.5) over (partition by {{ group }}) as middle_longitude,
    {{ degrees_apart('latitude', 'longitude', 'middle_latitude', 'middle_longitude') }}
        > 10 + 4 * ({{ degrees_apart('longitude', 'latitude', 'middle_latitude', 'middle_longitude') }})
        as position_swapped
{%- endmacro %}

{# Whether values between these two lie so far above 0 that a 0 among them is likely to be a gap. #}
{% macro far_from_zero(lowest, highest) -%}
    ({{ highest }} > {{ lowest }} and {{ lowest }} > ({{ highest }} - {{ lowest }}) / 2)
{%- endmacro %}

{# A sum that is unknown if any of its terms is. #}
{% macro whole_sum(value, over='') -%}
    case when bool_and({{ value }} is not null) {{ over }} then sum({{ value }}) {{ over }} end
{%- endmacro %}

{# Rows of `lengths` or `otoliths`, with the stock, date and stratum of their sample. #}
{% macro with_sample(relation, own_columns) %}
    select
        fish.* exclude (stock, year, {{ own_columns | join(', ') }}),
        samples.* exclude (sample_id, {{ own_columns | join(', ') }}),
        {%- for name in own_columns %}
        coalesce(samples.{{ name }}, fish.{{ name }}) as {{ name }}{{ ',' if not loop.last }}
        {%- endfor %}
    from {{ relation }} as fish
    inner join {{ ref('int_samples') }} as samples
        on fish.sample_id is not distinct from samples.sample_id
        and fish.stock is not distinct from samples.given_stock
        and fish.year is not distinct from samples.given_year
{% endmacro %}

{# Dated, measured fish of the tagging tables, with their stock's calendar and limits. #}
{% macro tagged_fish(rows) %}
    select
        fish.*,
        {{ fishing_calendar('date', 'settings') }},
        year(date) as calendar_year,
        {{ length_limits('settings', 'quantile_disc(length_cm, 0.9) over (partition by stock)') }}
    from ({{ rows }}) as fish
    left join {{ source('settings', 'stocks') }} as settings using (stock)
{% endmacro %}

{# Curated lengths from landings and tows, each with its grade's `scale_factor`. #}
{% macro scaled_lengths() -%}
    (
        select lengths.*, grades.scale_factor
        from {{ ref('lengths') }} as lengths
        inner join {{ ref('sample_grades') }} as grades
            on lengths.sample_id = grades.sample_id
            and lengths.stock = grades.stock
            and lengths.grade is not distinct from grades.grade
    ) as scaled
{%- endmacro %}

{% macro length_group_columns() %}
    {{ return([
        'source_id', 'sample_id', 'stock', 'year', 'fleet', 'area', 'grade', 'grade_weight_kg',
        'sample_weight_kg',
    ]) }}
{% endmacro %}

{# By stock, a line through the medians of the outer thirds, which gross faults cannot tilt. #}
{% macro resistant_line(relation, x, y) %}
    with points as (
        select
            stock,
            {{ x }} as x,
            {{ y }} as y,
            x <= quantile_disc(x, 0.33) over (partition by stock) as low,
            x >= quantile_disc(x, 0.67) over (partition by stock) as high
        from {{ relation }}
        where {{ x }} is not null and {{ y }} is not null
    ),

    slopes as (
        select
            stock,
            (median(y) filter (high) - median(y) filter (low))
                / nullif(median(x) filter (high) - median(x) filter (low), 0) as slope
        from points
        group by stock
        having count(*) >= 10
    )

    select stock, slope, median(y - slope * x) as intercept
    from points
    inner join slopes using (stock)
    group by stock, slope
{% endmacro %}

{# The row at which a second file starts on the same fish, if one does. #}
{% macro second_file_row(row, group) -%}
    case
        when min({{ row }}) over (partition by {{ group }}, source_id)
            > min({{ row }}) filter (copy_of is null) over (partition by {{ group }})
        then min({{ row }}) over (partition by {{ group }}, source_id)
    end
{%- endmacro %}
