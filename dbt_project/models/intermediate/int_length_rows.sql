-- A view, like all that holds a row per length: there may be tens of millions.
{{ config(materialized='view') }}

{{ with_sample('(' ~ candidates(ref('stg_lengths'), 'lengths') ~ ')', 'lengths', ['fleet', 'area']) }}
