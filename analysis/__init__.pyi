# Written by `make docs` from the kinds in flows/kinds. Do not edit it.
# A settings class with tables inside it is restated, so that an editor accepts dicts for them.
from typing import Any

from .assessment.projection.run import project_stock
from .assessment.projection.settings import ProjectionSettings as _ProjectionSettings
from .assessment.run import fit_assessment
from .assessment.settings import AssessmentSettings as _AssessmentSettings
from .assessment.simulation_study.run import run_simulation_study
from .assessment.simulation_study.settings import (
    SimulationStudySettings as _SimulationStudySettings,
)
from .climate.proxy.run import compare_climate_proxies
from .climate.proxy.settings import ClimateProxySettings
from .climate.year_class.run import fit_year_class
from .climate.year_class.settings import YearClassSettings
from .contract import AnalysisError, Result
from .sampling.catch_at_age.run import estimate_catch_at_age
from .sampling.catch_at_age.settings import CatchAtAgeSettings
from .sampling.design.run import evaluate_sampling_design
from .sampling.design.settings import SamplingDesignSettings
from .sampling.growth.run import estimate_growth
from .sampling.growth.settings import GrowthSettings as _GrowthSettings
from .sampling.reader_error.run import estimate_reader_error
from .sampling.reader_error.settings import ReaderErrorSettings
from .spatial.closures.run import evaluate_closures
from .spatial.closures.settings import ClosuresSettings as _ClosuresSettings
from .spatial.grid.run import build_grid
from .spatial.grid.settings import GridSettings
from .spatial.run import fit_spatial
from .spatial.settings import SpatialSettings as _SpatialSettings
from .surveys.index.run import estimate_survey_index
from .surveys.index.settings import SurveyIndexSettings
from .tags.biomass.run import estimate_tag_biomass
from .tags.biomass.settings import TagBiomassSettings as _TagBiomassSettings
from .tags.growth.run import fit_tag_growth
from .tags.growth.settings import TagGrowthSettings

__all__ = [
    "AnalysisError",
    "AssessmentSettings",
    "CatchAtAgeSettings",
    "ClimateProxySettings",
    "ClosuresSettings",
    "GridSettings",
    "GrowthSettings",
    "ProjectionSettings",
    "ReaderErrorSettings",
    "Result",
    "SamplingDesignSettings",
    "SimulationStudySettings",
    "SpatialSettings",
    "SurveyIndexSettings",
    "TagBiomassSettings",
    "TagGrowthSettings",
    "YearClassSettings",
    "build_grid",
    "compare_climate_proxies",
    "estimate_catch_at_age",
    "estimate_growth",
    "estimate_reader_error",
    "estimate_survey_index",
    "estimate_tag_biomass",
    "evaluate_closures",
    "evaluate_sampling_design",
    "fit_assessment",
    "fit_spatial",
    "fit_tag_growth",
    "fit_year_class",
    "project_stock",
    "run_simulation_study",
]

class AssessmentSettings(_AssessmentSettings):
    start: Any = ...
    recruitment: Any = ...
    fleets: dict[str, Any] = ...
    selectivity: dict[str, Any] = ...
    indices: dict[str, Any] = ...
    compositions: dict[str, Any] = ...
    covariates: dict[str, Any] = ...
    parameters: dict[str, Any] = ...
    diagnostics: Any = ...
    published: Any = ...

class ClosuresSettings(_ClosuresSettings):
    closures: dict[str, Any] = ...
    searches: dict[str, Any] = ...

class GrowthSettings(_GrowthSettings):
    reference_curve: Any = ...

class ProjectionSettings(_ProjectionSettings):
    rules: dict[str, Any] = ...

class SimulationStudySettings(_SimulationStudySettings):
    scenarios: dict[str, Any] = ...

class SpatialSettings(_SpatialSettings):
    exposure: Any = ...
    eggs: dict[str, Any] = ...
    juveniles: dict[str, Any] = ...
    cpue: dict[str, Any] = ...
    compositions: Any = ...
    tags: dict[str, Any] = ...
    parameters: dict[str, Any] = ...
    diagnostics: Any = ...

class TagBiomassSettings(_TagBiomassSettings):
    release_mortality: Any = ...
