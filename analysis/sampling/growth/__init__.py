"""Length and weight at age, and growth curves (Davies, Hartill & Walsh 2003, section 5)."""
