"""A projection's conclusions and cautions, in sentences."""

import numpy as np
import polars as pl

from ...population.mortality import exploitation_rate
from ...wording import three_figures, year_ranges
from ..model.mortality import Year
from ..problem import seen_at
from .ensemble import Ensemble, limits
from .reference_points import YieldCurve
from .results import LEAST_RATE, Points
from .settings import ProjectionSettings

MAX_SCENARIOS_TOLD = 8
# The chance, in any year, that a catch is not taken.
OFTEN = 0.25
# Unfished biomass with recent biology may differ from B0 by this share without a warning.
MAX_BIOLOGY_SHIFT = 0.1
# Likewise, recent natural mortality from its mean.
MAX_MORTALITY_SHIFT = 0.2
# A smaller share between the two spawning biomasses of the first year is not worth a sentence.
MIN_GAP = 0.01
MAX_SHARE_AT_LIMIT = 0.025
# Of log B0. Beyond it the posterior is seldom close to normal.
MAX_NORMAL_SPREAD = 0.5


def findings(
    settings: ProjectionSettings, ensemble: Ensemble, tables: dict[str, pl.DataFrame]
) -> list[str]:
    figure = dict(tables["parameters"].select("parameter", "estimate").iter_rows())
    depletion = (ensemble.current_ssb_t / ensemble.ssb0_t)[1:]
    verdict = (
        f"In {ensemble.problem.reported_years[-1]} the stock is at {figure['depletion']:.0%} of B0"
    )
    if ensemble.uncertainty != "none":
        verdict += (
            f": the probability that it is above the target ({settings.target:.0%}) is "
            f"{_chance(np.mean(depletion >= settings.target))}, below the soft limit "
            f"({settings.soft_limit:.0%}) {_chance(np.mean(depletion < settings.soft_limit))}, and "
            f"below the hard limit ({settings.hard_limit:.0%}) "
            f"{_chance(np.mean(depletion < settings.hard_limit))}"
        )
    lines = [f"{verdict}."]
    if figure["msy_t"] is not None:
        now = tables["stock_status"].row(-1, named=True)
        lines.append(
            f"MSY is {tonnes(figure['msy_t'])}, at a spawning biomass of "
            f"{tonnes(figure['ssb_msy_t'])} ({figure['depletion_msy']:.0%} of B0). Fishing "
            f"mortality in {now['year']} was {now['f_over_msy']:.2f} times F_MSY."
        )
    last = tables["decision_table"].filter(pl.col("year") == pl.col("year").max())
    told = last.head(MAX_SCENARIOS_TOLD)
    short = set(tables["decision_table"].filter(pl.col("p_catch_not_taken") > OFTEN)["scenario"])
    chances = [
        f"{_chance(chance)} with {_plan(settings, name)}"
        + " (which often cannot be taken)" * (name in short)
        for name, chance in told.select("scenario", "p_above_target").iter_rows()
    ]
    lines.append(
        f"The probability of being above the target in {last['year'][0]} is {'; '.join(chances)}."
        + " The decision table has the other scenarios." * (told.height < last.height)
    )
    if figure["depletion"] < settings.target:
        rebuilt = tables["rebuilding"].drop_nulls("year").head(MAX_SCENARIOS_TOLD)
        when = "; ".join(
            f"in {year} with {_plan(settings, name)}" for name, year, _ in rebuilt.iter_rows()
        )
        odds = f"a probability of {settings.rebuild_probability:.0%} or more"
        others = "; and in no other scenario" * (rebuilt.height < told.height)
        lines.append(
            f"With {odds}, the stock rebuilds to the target {when}{others}."
            if when
            else f"No scenario rebuilds the stock to the target by {last['year'][0]} with {odds}."
        )
    seen = tables["projected_year_classes"].filter(basis="covariates")["year_class"]
    if len(seen):
        lines.append(
            f"Climate already observed sets the expected strength of the year classes not yet "
            f"seen in the data: {year_ranges(seen)}."
        )
    return lines


def first_year_gap(ensemble: Ensemble, first: Year) -> list[str]:
    """The assessment does not average, so for the one year that both report they may differ."""
    problem, stock = ensemble.problem, ensemble.problem.model.stock
    numbers = ensemble.numbers[:, :1]
    ours = (numbers * first.weight_t * first.maturity).sum()
    gap = ours / (numbers * stock.weight_t[-1] * stock.maturity[-1]).sum() - 1
    year = problem.years[-1]
    if abs(gap) < MIN_GAP or year not in problem.reported_years:
        return []
    return [
        f"Spawning biomass in {year} is {abs(gap):.0%} {'higher' if gap > 0 else 'lower'} in the "
        "projection, which takes the mean weights and maturity of recent years, than in the "
        f"assessment and the status above, which do not. Rows of at_age for {year} would serve "
        "both."
    ]


def mortality_shift(settings: ProjectionSettings, ensemble: Ensemble) -> list[str]:
    """A warning if deviations or covariates have lately taken M far from its mean."""
    problem = ensemble.problem
    stock, recent = problem.model.stock, slice(-1 - settings.recent_years, -1)
    if stock.mortality_variation.deviations == "none" and not stock.mortality_variation.covariates:
        return []
    fitted = seen_at(problem, ensemble.best)["natural_mortality"][recent].sum()
    mean = stock.natural_mortality[recent].sum() * ensemble.values["natural_mortality"][0, 0]
    if abs(fitted / mean - 1) <= MAX_MORTALITY_SHIFT:
        return []
    return [
        f"Natural mortality in {year_ranges(problem.years[recent])} is estimated at "
        f"{fitted / mean:.0%} of its long-term mean. The reference points, and future years with "
        "no observed covariate, go back to that mean. If the change may last, project an "
        "assessment that has it as natural_mortality by year in at_age."
    ]


def shortfalls(settings: ProjectionSettings, decisions: pl.DataFrame, max_f: float) -> list[str]:
    warnings = []
    for rows in decisions.filter(pl.col("p_catch_not_taken") > 0).partition_by("scenario"):
        worst = rows.sort("p_catch_not_taken", "year").row(-1, named=True)
        warnings.append(
            f"With {_plan(settings, worst['scenario'], 'a yearly catch of ')}, the catch cannot "
            f"always be taken from {rows['year'][0]} on, as it needs over "
            f"{exploitation_rate(max_f):.0%} of an age. In {worst['year']} that has a "
            f"probability of {_chance(worst['p_catch_not_taken'])}, and the mean catch is "
            f"{tonnes(worst['mean_catch_t'])}."
        )
    return warnings


def cautions(
    ensemble: Ensemble, curve: YieldCurve, points: Points, undefined: set[str], fitted: pl.DataFrame
) -> list[str]:
    warnings = []
    rates = [name for name in points if name.startswith("f_")]
    if lost := [name for name in rates if name in undefined]:
        warnings.append(
            f"No fishing mortality up to {curve.max_f:.2g}, the most that max_exploitation allows, "
            f"gives {' or '.join(lost)}: what rests on that is left blank."
        )
    for name in (name for name in rates if name not in undefined):
        if (share := np.mean(points[name][1:] <= LEAST_RATE)) > MAX_SHARE_AT_LIMIT:
            warnings.append(
                f"In {share:.0%} of the draws no fishing mortality is low enough to be {name}, "
                "which is taken as 0."
            )
        if (share := np.mean(points[name][1:] >= curve.max_f)) > MAX_SHARE_AT_LIMIT:
            warnings.append(
                f"In {share:.0%} of the draws {name} is beyond {curve.max_f:.2g}, the most that "
                "max_exploitation allows, and is taken as that."
            )
    bound = fitted.filter(interval_method="at_bound")["parameter"]
    warnings += [
        f"The assessment's {name} is at a bound, and is taken as known. The reference points "
        "depend on it, so their intervals are too narrow. Give it a prior."
        for name in ("steepness", "natural_mortality", "natural_mortality_scale")
        if name in bound and ensemble.uncertainty == "normal"
    ]
    if ensemble.problem.model.stock.recruitment.curve == "constant":
        warnings.append(
            "The assessment's recruitment does not depend on spawning biomass. So MSY only "
            "maximises yield per recruit, and the risks at low biomass are understated."
        )
    shift = float(ensemble.estimate(curve(0.0).ssb_t / ensemble.ssb0_t))
    if abs(shift - 1) > MAX_BIOLOGY_SHIFT:
        warnings.append(
            f"With recent weights, maturity and natural mortality, an unfished stock would settle "
            f"at {shift:.0%} of B0. The target and limits stay shares of B0, which has those of "
            f"{ensemble.problem.years[0]}."
        )
    if ensemble.uncertainty == "normal" and np.log(ensemble.ssb0_t[1:]).std() > MAX_NORMAL_SPREAD:
        lower_t, upper_t = limits(ensemble.ssb0_t)
        warnings.append(
            f"B0 is poorly known ({tonnes(lower_t)} to {tonnes(upper_t)}), so normal draws may "
            "misjudge the risks. Set diagnostics.mcmc in the assessment."
        )
    if ensemble.uncertainty == "none":
        warnings.append("The assessment's uncertainty is left out, so the risks are understated.")
    return warnings


def tonnes(value: float) -> str:
    return f"{three_figures(value)} t"


def _plan(settings: ProjectionSettings, scenario: str, before_level: str = "") -> str:
    return f"the rule {scenario}" if scenario in settings.rules else before_level + scenario


def _chance(probability: float | np.floating) -> str:
    """Draws cannot show that anything is certain."""
    if probability < 0.01:
        return "under 1%"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"
