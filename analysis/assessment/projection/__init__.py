"""Reference points and stochastic projections from a fitted assessment."""
