"""An assessment's conclusions, in sentences."""

import numpy as np
import polars as pl

from .estimation import Assessment

# Standardised residuals should have a spread of about 1.
MAX_RESIDUAL_SPREAD = 2.0
MIN_RESIDUALS = 5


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


def misfits(tables: dict[str, pl.DataFrame]) -> list[str]:
    """Warnings of data that fit much worse than their stated errors allow."""
    warnings = []
    for table, key, cure in (
        ("index_fit", "series", "Estimate its index_sigma, to add process error."),
        ("composition_fit", "fleet", "Lower its weight: set francis, or estimate its spread."),
    ):
        if table not in tables:
            continue
        rows = tables[table].filter("fitted").drop_nulls("residual")
        for (name,), own in rows.group_by(key, maintain_order=True):
            spread = float(np.sqrt(np.mean(own["residual"].to_numpy() ** 2)))
            if spread > MAX_RESIDUAL_SPREAD and own.height >= MIN_RESIDUALS:
                warnings.append(
                    f"The residuals of {name} in {table} are {spread:.1f} times as large as its "
                    f"errors allow, so the intervals are too narrow. {cure}"
                )
    return warnings


def _amount(value: float) -> str:
    if 1e6 <= value < 1e12:
        return f"{float(f'{value / 1e6:.3g}'):,g} million"
    return f"{float(f'{value:.3g}'):,.10g}"
