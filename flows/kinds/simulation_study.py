"""A simulation study makes its own data."""

from ...analysis.assessment.simulation_study.settings import SimulationStudySettings
from ..kind import Kind

KIND = Kind(
    settings=SimulationStudySettings,
    function="run_simulation_study",
    inputs=lambda settings, feed: {},
    tables={
        "simulation_summary": "a model's power, bias and error in one scenario",
        "simulation_coverage": "how often a model's interval for mean recruitment holds the truth",
        "simulation_published": "a statistic beside another study's figure for it",
        "simulation_fits": "one model's fit to one simulated data set, or why it failed",
    },
)
