"""A projection as tidy tables."""

import numpy as np
import polars as pl

from ...contract import parameter_table
from ...population.mortality import CATCH_SHORTFALL
from .ensemble import Ensemble, limits
from .reference_points import YieldCurve
from .scenarios import Rule, Trajectory
from .settings import ProjectionSettings

CURVE_POINTS = 61
MAX_STATUS_DRAWS = 1000
# A search for a rate that ends below this has found none.
LEAST_RATE = 1e-5
# The reference points that stand or fall with each rate.
DEPENDENTS = {
    "f_msy": ("msy_t", "ssb_msy_t", "depletion_msy"),
    "f_target": ("yield_target_t",),
    "f_max": ("max_yield_per_recruit_kg",),
    "f_0_1": (),
}
Points = dict[str, np.ndarray]


def undefined_points(ensemble: Ensemble, points: Points, max_f: float) -> set[str]:
    """Those whose rate is beyond the most that the model can fish, or next to nothing."""
    return {
        name
        for rate, dependents in DEPENDENTS.items()
        if not LEAST_RATE < ensemble.estimate(points[rate]) < max_f
        for name in (rate, *dependents)
    }


def parameters(ensemble: Ensemble, points: Points, undefined: set[str]) -> pl.DataFrame:
    figures = {"ssb0_t": ensemble.ssb0_t, "depletion": ensemble.current_ssb_t / ensemble.ssb0_t}
    method = {"normal": "normal_draws", "mcmc": "posterior"}.get(ensemble.uncertainty)
    rows = []
    for name, draws in (figures | points).items():
        row: dict[str, object] = {"parameter": name}
        if name not in undefined:
            row["estimate"] = float(ensemble.estimate(draws))
            if method:
                lower, upper = limits(draws)
                row |= {"se": draws[1:].std(ddof=1), "lower": lower, "upper": upper}
                row["interval_method"] = method
        rows.append(row)
    return parameter_table(rows)


def yield_curve(ensemble: Ensemble, curve: YieldCurve, points: Points) -> pl.DataFrame:
    marks = [points[rate] for rate in ("f_msy", "f_target", "f_0_1")]
    reach = max(ensemble.estimate(rate) for rate in (*marks, ensemble.fishing_mortality[-2]))
    rates = np.linspace(0, min(3 * reach, curve.max_f), CURVE_POINTS)
    found = [curve(rate) for rate in rates]

    def along(name: str) -> np.ndarray:
        return np.array([getattr(point, name) for point in found])

    spawning_t, yield_t, ssb_t = along("ssb_per_recruit_t"), along("yield_t"), along("ssb_t")
    estimated = {
        "yield_per_recruit_kg": 1000 * along("yield_per_recruit_t"),
        "ssb_per_recruit_kg": 1000 * spawning_t,
        "spawning_ratio": spawning_t / spawning_t[0],
        "ssb_t": ssb_t,
        "depletion": ssb_t / ensemble.ssb0_t,
        "yield_t": yield_t,
    }
    return pl.DataFrame(
        {"fishing_mortality": rates}
        | {name: ensemble.estimate(draws) for name, draws in estimated.items()}
        | dict(zip(("yield_lower_t", "yield_upper_t"), limits(yield_t), strict=True))
    )


def status(
    settings: ProjectionSettings, ensemble: Ensemble, points: Points, undefined: set[str]
) -> dict[str, pl.DataFrame]:
    """The years fished against the reference points, and the last of them draw by draw."""
    ssb_t, rate = ensemble.ssb_t[:-1], ensemble.fishing_mortality[:-1]
    ratios = {
        "ssb_over_msy": (ssb_t / points["ssb_msy_t"], "f_msy"),
        "f_over_msy": (rate / points["f_msy"], "f_msy"),
        "ssb_over_target": (ssb_t / (settings.target * ensemble.ssb0_t), None),
        "f_over_target": (rate / points["f_target"], "f_target"),
    }
    blanks = {
        name: pl.lit(None, pl.Float64) for name, (_, needs) in ratios.items() if needs in undefined
    }
    depletion = ssb_t / ensemble.ssb0_t
    history = {"year": ensemble.problem.years[:-1], "depletion": ensemble.estimate(depletion)}
    history |= dict(zip(("depletion_lower", "depletion_upper"), limits(depletion), strict=True))
    history |= {name: ensemble.estimate(ratio) for name, (ratio, _) in ratios.items()}
    shown = np.unique(np.linspace(1, settings.draws, MAX_STATUS_DRAWS).astype(int))
    draws = {"year": ensemble.problem.years[-2], "draw": shown}
    draws |= {name: ratio[-1, shown] for name, (ratio, _) in ratios.items()}
    return {
        "stock_status": pl.DataFrame(history).with_columns(**blanks),
        "stock_status_draws": pl.DataFrame(draws).with_columns(**blanks),
    }


def scenario_tables(
    settings: ProjectionSettings,
    ensemble: Ensemble,
    name: str,
    plan: float | Rule,
    trajectory: Trajectory,
) -> dict[str, pl.DataFrame]:
    years = ensemble.problem.years[-1] + np.arange(settings.years)
    depletion = trajectory.ssb_t / ensemble.ssb0_t
    paths: dict[str, object] = {"scenario": name, "year": years}
    for quantity, unit, draws in (
        ("ssb", "_t", trajectory.ssb_t),
        ("depletion", "", depletion),
        ("catch", "_t", trajectory.catch_t),
        ("fishing_mortality", "", trajectory.fishing_mortality),
        ("recruits", "", trajectory.recruits),
    ):
        paths[quantity + unit] = np.median(draws[:, 1:], axis=1)
        paths[f"{quantity}_lower{unit}"], paths[f"{quantity}_upper{unit}"] = limits(draws)

    short = trajectory.catch_t < (1 - CATCH_SHORTFALL) * trajectory.planned_t
    events = {
        "p_above_target": depletion >= settings.target,
        "p_below_soft_limit": depletion < settings.soft_limit,
        "p_below_hard_limit": depletion < settings.hard_limit,
        "p_ever_below_soft_limit": np.maximum.accumulate(depletion < settings.soft_limit),
        "p_catch_not_taken": short,
        "mean_planned_catch_t": trajectory.planned_t,
        "mean_catch_t": trajectory.catch_t,
    }
    means = {column: draws[:, 1:].mean(1) for column, draws in events.items()}
    level = pl.Series([None if isinstance(plan, Rule) else plan] * len(years), dtype=pl.Float64)
    labels = {"scenario": name, "catch_level_t": level, "year": years}

    # A strong year class that lifts the stock over the target for a while has not rebuilt it.
    holds = np.minimum.accumulate(means["p_above_target"][::-1]) >= settings.rebuild_probability
    rebuilt = int(years[-holds.sum()]) if holds.any() else None
    row = (name, rebuilt, None if rebuilt is None else rebuilt - int(years[0]))
    schema = {"scenario": str, "year": int, "years_to_rebuild": int}
    return {
        "projection": pl.DataFrame(paths),
        "decision_table": pl.DataFrame(labels | {"depletion": paths["depletion"]} | means),
        "rebuilding": pl.DataFrame([row], schema, orient="row"),
    }
