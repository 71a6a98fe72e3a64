{{ tagged_fish(candidates(ref('stg_tag_scans'), 'tag_scans')) }}
