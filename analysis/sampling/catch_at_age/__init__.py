"""The age composition of the landed catch (Davies, Hartill & Walsh 2003, sections 2 and 3)."""
