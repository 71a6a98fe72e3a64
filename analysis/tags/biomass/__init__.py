"""Absolute numbers and biomass from a mark-recapture programme."""
