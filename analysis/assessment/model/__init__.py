"""The model in JAX, one file per process. Its equations come from `analysis.population`.

Axes run (year, fleet, age, replicate); an array leaves out those that it does not need, but always
ends in replicates. Years run to the one after the last catch, in which nothing is caught. Numbers
are fish, and weights are tonnes.
"""
