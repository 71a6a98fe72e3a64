"""A seasonal, age-structured model on a grid of cells (Bentley, Davies & McNeill 2004)."""
