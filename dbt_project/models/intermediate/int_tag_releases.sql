{{ tagged_fish(candidates(ref('stg_tag_releases'), 'tag_releases', parent=true)) }}
