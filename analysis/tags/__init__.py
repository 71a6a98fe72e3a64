"""Growth and biomass from tagged fish."""
