"""A small assessment that is built but not fitted, and ways to vary its inputs."""

import copy
import dataclasses

import numpy as np
import polars as pl
from assessment import small_stock
from assessment.small_stock import AGES, MATURITY, WEIGHT_KG, YEARS, at_age

from tamure.analysis import AnalysisError, AssessmentSettings
from tamure.analysis.assessment.problem import build_problem

RNG = np.random.default_rng(3)
SIMULATED = small_stock.simulate()
BY_YEAR = pl.DataFrame({"year": YEARS})
LENGTH_CM = 60 * (1 - np.exp(-0.4 * AGES))
GROWTH = pl.DataFrame({"age": AGES, "length_cm": LENGTH_CM, "weight_kg": 1.1 * WEIGHT_KG})


def stacked(*frames):
    return pl.concat(frames, how="diagonal_relaxed")


SURVEY = BY_YEAR.join(pl.DataFrame({"age": [1, 2, 3]}), how="cross").with_columns(
    series=pl.lit("survey"),
    value=pl.Series(RNG.lognormal(0, 0.1, 3 * len(YEARS))) / pl.col("age"),
    cv=0.2,
    year_fraction=0.3,
)
FRAMES = {
    "catches": SIMULATED["catches"],
    "indices": stacked(SIMULATED["indices"], SURVEY),
    "age_compositions": SIMULATED["age_compositions"],
    "at_age": at_age(weight_kg=WEIGHT_KG, maturity=MATURITY, natural_mortality=0.3),
    "climate": pl.concat(
        pl.DataFrame({"series": name, "year": np.arange(1985, 2013).repeat(12)}).with_columns(
            month=pl.int_range(pl.len()) % 12 + 1, value=RNG.normal(15, 2, 28 * 12)
        )
        for name in ("sst", "wind")
    ),
}
BASE = {
    "indices": {"cpue": {"selectivity": "net"}},
    "selectivity": {"net": {"blocks": [2000]}},
    "covariates": {"sst": {}},
}


def build(changes=None, base=BASE, **frames):
    """`changes` has paths, such as ("fleets", "net", "catch_cv"), or those joined by spaces."""
    settings = copy.deepcopy(base)
    for path, value in (changes or {}).items():
        *tables, key = path.split() if isinstance(path, str) else path
        table = settings
        for name in tables:
            table = table.setdefault(name, {})
        table[key] = value
    return build_problem(AssessmentSettings(**settings), **FRAMES | frames)


def essence(problem, names=None):
    """All that the objective is computed from, with each curve in its place and no names."""
    names, curves = names or {}, problem.model.stock.curves

    def plain(value):
        if dataclasses.is_dataclass(value):
            fields = {k: v for k, v in vars(value).items() if k not in ("name", "fleets", "curves")}
            if "fleet_curves" in fields:
                fields["fleet_curves"] = [curves[name] for name in value.fleet_curves]
            if "years" in fields and "curve" in fields:
                fields["curve"] = curves[value.curve]
            return [plain(field) for field in fields.values()]
        if isinstance(value, dict):
            return {names.get(key, key): plain(own) for key, own in value.items()}
        if isinstance(value, list | tuple):
            return [plain(own) for own in value]
        return value.round(12).tolist() if isinstance(value, np.ndarray) else value

    parameters = {
        (p.name, *(names.get(part, part) for part in p.of.values())): (
            *(p.start, p.free, p.random),
            *((p.lower, p.upper, p.prior) if p.free else ()),
        )
        for p in problem.parameters.each
    }
    return plain(problem.model), parameters, problem.year_class_series


PLAIN = build()


def outcome(changes, **frames):
    growth = {"growth_schedule": GROWTH} if "growth" in changes else {}
    try:
        problem = build(copy.deepcopy(changes), **growth | frames)
    except AnalysisError as error:
        return str(error)
    return essence(problem), problem.warnings


def yearly(**schedules):
    return at_age(**schedules).join(BY_YEAR, how="cross")


def with_schedules(*rows):
    return {"at_age": stacked(FRAMES["at_age"], *rows)}


def without(quantity):
    return FRAMES["at_age"].filter(pl.col("quantity") != quantity)


LAST = (pl.col("age") == 3).fill_null(False)
HALVES = [FRAMES["catches"].with_columns(pl.col("catch_t") / 2, season=pl.lit(s)) for s in "ab"]
BIOLOGY = yearly(
    weight_kg=WEIGHT_KG,
    catch_weight_kg=1.1 * WEIGHT_KG,
    maturity=MATURITY,
    natural_mortality=0.3,
)
