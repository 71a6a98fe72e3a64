{# A view must not name the catalog: the file may be copied or attached under any name. #}
{% macro ref() %}
    {{ return(builtins.ref(*varargs, **kwargs).include(database=false)) }}
{% endmacro %}

{% macro source(schema, name) %}
    {{ return(builtins.source(schema, name).include(database=false)) }}
{% endmacro %}
