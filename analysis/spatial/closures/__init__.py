"""Closures and catch cuts, projected with the spatial model over its posterior draws."""
