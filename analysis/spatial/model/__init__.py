"""The spatial model in JAX. Equation numbers are those of Bentley, Davies & McNeill (2004).

Numbers of fish are (cell, age), from age 1 to the plus group. Movement and fishing loop until they
converge and carry their own adjoints, so the model has reverse-mode derivatives only.
"""

import jax

jax.config.update("jax_enable_x64", True)
