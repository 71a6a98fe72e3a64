import subprocess
import sys

SCRIPT = """
import sys
import numpy as np
import tamure.analysis as analysis
from tamure.analysis.population import growth, mortality, movement, recruitment, selectivity

x = np.array([0.3, 0.6])
growth.von_bertalanffy(x, 60, 0.1, 0), growth.francis_increment(x, 1, 30, 50, 4, 2)
mortality.baranov_catch(1, x, x), mortality.survivorship(x, plus_group=True)
movement.movement_rate(1, x), recruitment.ricker(x, 0.7), selectivity.logistic(x, 1, 1)
analysis.estimate_catch_at_age, analysis.estimate_growth, analysis.estimate_survey_index
analysis.fit_tag_growth, analysis.estimate_tag_biomass
assert "jax" not in sys.modules
"""


def test_the_equations_and_the_analyses_that_use_them_in_numpy_do_not_import_jax():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
