"""Maximum likelihood for any model written in JAX.

A model is a function `(values, data) -> {component: negative log-likelihood}`. Every array in it
has replicates on its last axis, of length 1 where they share a value, so that one compiled
gradient serves a single fit, its Hessian and thousands of simulated data sets.
"""
