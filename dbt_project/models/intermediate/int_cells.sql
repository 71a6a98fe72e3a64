select *, {{ position_swapped('true') }} from ({{ candidates(ref('stg_cells'), 'cells', parent=true) }})
