{#
    Whether an animal could have this weight for its length cubed. Fulton's condition factor,
    100 g / cm³, is about 1 for most fish, 0.15 for an eel, and up to 80 for a crab's carapace.
#}
{% macro possible_condition(grams, cubed_cm) -%}
(100 * {{ grams }} / nullif({{ cubed_cm }}, 0) between 0.01 and 200)
{%- endmacro %}
