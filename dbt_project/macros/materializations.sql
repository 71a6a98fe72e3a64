{# A load builds a private copy of the warehouse, so dbt's build-aside-and-swap would only cost time. #}
{% macro replace_relation(type) %}
    {% set query = sql %}
    {% if config.get('contract').enforced %}
        {% do get_assert_columns_equivalent(sql) %}
        {% set query = 'select "' ~ model.columns | join('", "') ~ '" from (\n' ~ sql ~ '\n)' %}
    {% endif %}
    {% call statement('main') %}
        create or replace {{ type }} {{ this }} as
        {{ query }}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [this.incorporate(type=type)]}) }}
{% endmacro %}

{% materialization table, adapter='duckdb' %}
    {{ return(replace_relation('table')) }}
{% endmaterialization %}

{% materialization view, adapter='duckdb' %}
    {{ return(replace_relation('view')) }}
{% endmaterialization %}

{% test unique_key(model, key) %}
    select {{ key | join(', ') }} from {{ model }} group by all having count(*) > 1
{% endtest %}
