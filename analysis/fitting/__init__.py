"""Maximum likelihood, with one contract for every model.

    parameters      `Parameter`: a start, bounds, a scale and a prior
    likelihood      what a model gives: its negative log-likelihood and the gradient
    fit             `fit` and `fit_many`, which search, and `Fit`, which they return
    convergence     whether a search ended at an optimum, and what to do if it did not
    optimiser       the search and the Hessian
    laplace         random effects, integrated out
    uncertainty     Wald intervals and the delta method
    profile_limits  intervals by the likelihood ratio

None of those imports JAX, so a small model in NumPy uses them too, through `multistart`.

A model in JAX is a function `(values, data) -> {component: negative log-likelihood}`, which
`objective` compiles. Every array in it has replicates on its last axis, of length 1 where they
share a value, so that one compiled gradient serves a single fit, its Hessian and thousands of
simulated data sets. Such a model also has jitter and profiles (`checks`), and MCMC (`mcmc`).
"""
