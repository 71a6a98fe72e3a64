{{ config(materialized='view') }}

-- A view: writing out each row's sample and stratum would double the time of a large load.
select {{ curated_columns('lengths') }}
from {{ accepted('lengths') }}
