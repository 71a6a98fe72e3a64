with releases as (
    select * from {{ ref('int_tag_releases') }}
    where duplicate_of is null
),

released as (
    select
        recaptures.*,
        releases.stock,
        releases.row_id as release_row,
        releases.date as release_date,
        releases.length_cm as release_length_cm,
        recaptures.date - releases.date as days_at_liberty,
        recaptures.length_cm / nullif(releases.length_cm, 0) as length_ratio
    from {{ ref('stg_tag_recaptures') }} as recaptures
    left join releases using (tag_id)
)

{{ tagged_fish(candidates('released', 'tag_recaptures')) }}
