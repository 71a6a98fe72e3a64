"""The science: polars frames and typed settings in, polars frames out.

Each function takes its settings and then its frames by keyword, and returns a `Result`. The names
exported here are public; the modules below are not. They load on first use, as JAX and SciPy are
slow to import.
"""

from importlib import import_module
from typing import Any

from .contract import AnalysisError, Result

# A kind's package: its function, in `run`, and its settings, in `settings`
_KINDS = {
    "assessment": ("fit_assessment", "AssessmentSettings"),
    "sampling.catch_at_age": ("estimate_catch_at_age", "CatchAtAgeSettings"),
    "climate.proxy": ("compare_climate_proxies", "ClimateProxySettings"),
    "spatial.closures": ("evaluate_closures", "ClosuresSettings"),
    "sampling.growth": ("estimate_growth", "GrowthSettings"),
    "assessment.projection": ("project_stock", "ProjectionSettings"),
    "sampling.reader_error": ("estimate_reader_error", "ReaderErrorSettings"),
    "sampling.design": ("evaluate_sampling_design", "SamplingDesignSettings"),
    "assessment.simulation_study": ("run_simulation_study", "SimulationStudySettings"),
    "spatial": ("fit_spatial", "SpatialSettings"),
    "surveys.index": ("estimate_survey_index", "SurveyIndexSettings"),
    "tags.biomass": ("estimate_tag_biomass", "TagBiomassSettings"),
    "tags.growth": ("fit_tag_growth", "TagGrowthSettings"),
    "climate.year_class": ("fit_year_class", "YearClassSettings"),
}
_MODULES = {
    name: f".{kind}.{module}"
    for kind, names in (_KINDS | {"spatial.grid": ("build_grid", "GridSettings")}).items()
    for name, module in zip(names, ("run", "settings"), strict=True)
}

__all__ = ["AnalysisError", "Result"]


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, *_MODULES]
