"""An assessment's conclusions, in sentences."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from ..wording import three_figures, year_ranges
from .estimation import Assessment
from .model.observations import TINY
from .problem import Problem, seen_at

# The share of the last spawning biomass that may be assumed without a warning.
MAX_SHARE_ASSUMED = 0.1
# And the share that may be older than any fleet or survey selects.
MAX_SHARE_UNSEEN = 0.25


def findings(assessment: Assessment, tables: dict[str, pl.DataFrame]) -> list[str]:
    parameters = tables["parameters"]
    now = tables["stock_history"].row(-1, named=True)
    ssb0_t = parameters.filter(parameter="ssb0_t")["estimate"][0]
    recruits = parameters.filter(parameter="mean_recruits")["estimate"][0]
    lines = [
        f"Spawning biomass in {now['year']} is {_amount(now['ssb_t'])} t (95% interval "
        f"{_amount(now['ssb_lower_t'])}–{_amount(now['ssb_upper_t'])} t), which is "
        f"{now['depletion']:.1%} ({now['depletion_lower']:.1%}–{now['depletion_upper']:.1%}) of "
        f"the unfished {_amount(ssb0_t)} t.",
        f"Mean recruitment is {_amount(recruits)} fish of age {assessment.problem.ages[0]}.",
    ]
    estimated = tables["year_class_strength"].filter(basis="estimated").sort("strength")
    if estimated.height > 1:
        weakest, strongest = estimated.row(0, named=True), estimated.row(-1, named=True)
        lines[-1] += (
            f" The strongest year class is {strongest['year_class']} ({strongest['strength']:.2f} "
            f"times the mean) and the weakest {weakest['year_class']} ({weakest['strength']:.2f})."
        )
    for row in parameters.filter(parameter="beta").drop_nulls("se").iter_rows(named=True):
        process = assessment.problem.settings.covariates[row["series"]].process.replace("_", " ")
        lines.append(
            f"The effect of {row['series']} on log {process} is β = {row['estimate']:.3g} "
            f"({row['lower']:.3g} to {row['upper']:.3g})."
        )
    correlations = tables.get("year_class_correlation", pl.DataFrame({"series": []}))
    for (series,), rows in correlations.group_by("series", maintain_order=True):
        parts = [
            f"r = {row['correlation']:.2f} (p = {row['p_value']:.2g}) "
            + (f"without {row['without']}" if row["without"] else f"over {row['n']} year classes")
            for row in rows.iter_rows(named=True)
        ]
        lines.append(f"Strengths against {series}: {', and '.join(parts)}.")
    return lines + _beside_published(tables.get("published_comparison"))


def _beside_published(comparison: pl.DataFrame | None) -> list[str]:
    if comparison is None:
        return []
    parts = [
        f"{quantity} {_amount(ours)} ({_amount(theirs)})"
        for quantity, year, ours, theirs, _ in comparison.drop_nulls("estimate").iter_rows()
        if year is None
    ]
    strengths = comparison.filter(quantity="strength").drop_nulls("estimate")
    if strengths.height:
        gap = np.abs((strengths["estimate"] - strengths["published"]).to_numpy()).max()
        parts.append(f"year-class strengths differ by at most {gap:.3f}")
    source = comparison["source"][0]
    return [f"Beside {source}, in brackets: {'; '.join(parts)}."] if parts else []


def assumed_spawners(assessment: Assessment, tables: dict[str, pl.DataFrame]) -> list[str]:
    """A warning if much of the last spawning biomass is of year classes not yet estimated."""
    problem, strengths = assessment.problem, tables["year_class_strength"]
    variation, year = problem.model.stock.recruitment.variation, problem.reported_years[-1]
    assumed = strengths[variation.stop :].filter(pl.col("basis") != "given")["year_class"]
    seen = seen_at(problem, assessment.fit.x)
    by_age_t = seen["latest_ssb_at_age_t"][year - problem.years[-2]]
    classes = year - problem.ages
    guessed = np.isin(classes, assumed) & (by_age_t > 0)
    share = by_age_t[guessed].sum() / by_age_t.sum()
    if variation.deviations == "none" or share <= MAX_SHARE_ASSUMED:
        return []
    return [
        f"{share:.0%} of the spawning biomass in {year} is of year classes that are not estimated "
        f"({year_ranges(classes[guessed])}), but taken to be as strong as expected. Its interval "
        "leaves out their variation, and is too narrow. A projection allows for it."
    ]


def unseen_spawners(problem: Problem, x: np.ndarray) -> list[str]:
    """A warning if domed selectivity hides much of the last spawning biomass from all the data.

    Of each age, the share seen is the most that any gear selects, relative to that gear's peak.
    Ages younger than a peak count as seen, since they will be.
    """
    seen, year = seen_at(problem, x), problem.reported_years[-1]
    curves = np.vstack(list(_selected(problem, x, seen)))
    beyond = np.maximum.accumulate(curves[:, ::-1], axis=1)[:, ::-1]
    visible = (beyond / (beyond[:, :1] + TINY)).max(0)
    by_age_t = seen["latest_ssb_at_age_t"][year - problem.years[-2]]
    share = by_age_t @ (1 - visible) / by_age_t.sum()
    if share <= MAX_SHARE_UNSEEN:
        return []
    return [
        f"{share:.0%} of the spawning biomass in {year} is unseen by any fleet or survey: "
        f"selectivity is domed, and falls to {visible[-1]:.0%} of its peak by age "
        f"{problem.ages[-1]}. These cryptic fish follow from natural mortality and the shape of "
        "the curves, and may not exist. Compare a variant in which one fleet or survey has form = "
        '"logistic", or add data on the old fish.'
    ]


def _selected(problem: Problem, x: np.ndarray, seen: dict[str, np.ndarray]) -> Iterator[np.ndarray]:
    """Each fleet's and fitted survey's selectivity by (year, age), in the years that it worked."""
    model, values = problem.model, problem.parameters.natural(x)
    for fleet, curve in enumerate(model.stock.fleet_curves):
        yield seen[f"selectivity.{curve}"][model.stock.fishery.catch_t[:, fleet, 0] > 0]
    for composition in model.compositions.values():
        if composition.weight.any():
            yield seen[f"selectivity.{composition.curve}"][list(composition.years)]
    for name, index in model.indices.items():
        if index.weight.any():
            q = values[problem.parameters.in_blocks(f"q.{name}")][list(index.q_of_row), None]
            selected = seen[f"selectivity.{index.curve}"][list(index.years)]
            yield (q * selected * (index.per_fish[..., 0] > 0)).max(0)


def _amount(value: float) -> str:
    return f"{three_figures(value / 1e6)} million" if 1e6 <= value < 1e12 else three_figures(value)
