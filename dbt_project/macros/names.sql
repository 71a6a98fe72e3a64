{# A view must not name the catalog: the file may be copied or attached under any name. #}
{% macro ref(name) %}{{ return(builtins.ref(name).include(database=false)) }}{% endmacro %}

{% macro source(schema, name) %}
    {{ return(builtins.source(schema, name).include(database=false)) }}
{% endmacro %}

{% macro generate_schema_name(custom_schema_name, node) %}
    {{ return(custom_schema_name or target.schema) }}
{% endmacro %}

{# The schema says the layer, so stg_lengths is stored as staging.lengths. #}
{% macro generate_alias_name(custom_alias_name, node) %}
    {{ return(custom_alias_name or node.name.removeprefix('stg_').removeprefix('int_')) }}
{% endmacro %}
