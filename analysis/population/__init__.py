"""The equations of a fish population, each written once.

| file | equations |
|---|---|
| `growth` | von Bertalanffy, length-weight, Francis's increments |
| `recruitment` | Beverton-Holt and Ricker, and their equilibria |
| `selectivity` | the logistic (also for maturity) and the double normal |
| `mortality` | survival, Baranov, Pope, Lorenzen, survivorship, the plus group |
| `movement` | habitat preference, and the rate of movement between cells |

A function takes numbers or arrays, which broadcast. It works in JAX if any argument is a JAX array,
and otherwise in NumPy, without importing JAX. It does not check its arguments.
"""
