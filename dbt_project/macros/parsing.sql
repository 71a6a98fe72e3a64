{# From raw text to typed values. Each `parse_` macro takes the text and its cast to a number,
   and gives null for what it does not understand. #}

{# As warehouse/codes.py: `sna1`, `SNA 1` and `SNA_1` are one stock. #}
{% macro code_key(text) -%}
    lower(regexp_replace({{ text }}, '[\s\p{Z}_]', '', 'g'))
{%- endmacro %}

{% macro is_filler(number) -%}
    case
        when {{ number }} <= -99.9 then list_contains(
            [-99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999]::double[],
            {{ number }}
        )
        else false
    end
{%- endmacro %}

{% macro parse_number(text, number) -%}
    case when isfinite({{ number }}) then {{ number }} end
{%- endmacro %}

{% macro parse_integer(text, number) -%}
    case when {{ number }} % 1 = 0 then try_cast({{ number }} as integer)::bigint end
{%- endmacro %}

{# A fishing year is named by the year in which it ends: 1989-90 and 1989/1990 are 1990. #}
{% macro parse_year(text, number) -%}
    {%- set following = "try_cast(left(" ~ text ~ ", 4) as bigint) + 1" -%}
    case
        when length({{ text }}) < 7 then {{ parse_integer(text, number) }}
        when regexp_extract({{ text }}, '^\d{4} ?[-/–—] ?(\d\d|\d{4})$', 1)
            in (({{ following }})::varchar, right(({{ following }})::varchar, 2))
            then {{ following }}
    end
{%- endmacro %}

{% macro parse_month(text, number) -%}
    case
        when {{ number }} between 1 and 12 then {{ parse_integer(text, number) }}
        {%- for name in ['jan(uary)?', 'feb(ruary)?', 'mar(ch)?', 'apr(il)?', 'may', 'june?',
            'july?', 'aug(ust)?', 'sep(t|tember)?', 'oct(ober)?', 'nov(ember)?', 'dec(ember)?'] %}
        when regexp_full_match(lower({{ text }}), '{{ name }}\.?') then {{ loop.index }}
        {%- endfor %}
    end
{%- endmacro %}

{# Only ISO dates: a bare cast would read 01/02/03 as a day in the year 1. #}
{% macro parse_date(text, number) -%}
    case when regexp_full_match({{ text }}, '\d{4}-\d\d-\d\d') then try_cast({{ text }} as date) end
{%- endmacro %}

{% macro parse_boolean(text, number) -%}
    case
        when lower({{ text }}) in ('true', 't', 'yes', 'y', '1', '1.0') then true
        when lower({{ text }}) in ('false', 'f', 'no', 'n', '0', '0.0') then false
    end
{%- endmacro %}

{# Rounded, so that 290 mm is 29 cm exactly and falls in the same length class. #}
{% macro converted(number, factor) -%}
    case when {{ factor }} != 1 then round({{ number }} * {{ factor }}, 9) else {{ number }} end
{%- endmacro %}

{% macro is_degrees(unit, scale) -%}
    coalesce(regexp_full_match({{ code_key(unit) }}, '[°º]?(deg(rees?)?\.?)?({{ scale }})'), false)
{%- endmacro %}
