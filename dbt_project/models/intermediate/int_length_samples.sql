-- One row per group of lengths, with what its sample gives it.
with groups as (select *, false as missing from {{ ref('int_length_groups') }})

{{ with_sample('(' ~ candidates('groups', 'lengths') ~ ')', ['fleet', 'area']) }}
