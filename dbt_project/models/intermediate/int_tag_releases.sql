{{ tagged_fish(candidates(ref('stg_tag_releases'), 'tag_releases', 'tag_id', parent=true)) }}
