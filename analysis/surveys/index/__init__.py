"""Biomass, numbers at age and recruitment from a stratified random survey."""
