"""The spatial model in JAX. Equation numbers are those of Bentley, Davies & McNeill (2004).

Numbers of fish are (cell, age), from age 1 to the plus group. Movement and fishing loop until they
converge and carry their own adjoints, so the model has reverse-mode derivatives only. They are
derived in docs/methods/spatial-gradients.md. There and here, `grad_x` is the derivative of the
objective with respect to x.
"""

import jax

jax.config.update("jax_enable_x64", True)
