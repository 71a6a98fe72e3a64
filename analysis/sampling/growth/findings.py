"""The conclusions about growth, in sentences."""

from typing import Any

import numpy as np
import polars as pl

from ...population.growth import von_bertalanffy
from .settings import ReferenceCurve
from .summaries import FITTED, LOOSE, PLACES

POOLED = pl.all_horizontal(pl.col(PLACES).is_null())


def growth_findings(
    tables: dict[str, pl.DataFrame], reference: ReferenceCurve | None, *, weighted: bool
) -> list[str]:
    fits = tables["growth_fits"].filter(pl.col("weighted") == weighted)
    pooled = fits.filter(POOLED).row(0, named=True)
    fit = f"{'weighted' if weighted else 'unweighted'} fit to {pooled['n_fish']:,.0f} otoliths"
    if pooled["status"] == FITTED:
        findings = [
            f"The pooled {fit} has L∞ {_value(pooled, 'linf_cm', '.1f')} cm, k "
            f"{_value(pooled, 'k', '.3f')} a year and t0 {_value(pooled, 't0', '.2f')} years."
        ]
    else:
        unknown = "L∞" if pooled["status"] == LOOSE else "k"
        findings = [
            f"The data cannot determine {unknown}: the pooled {fit} holds for its ages only."
        ]
    if reference is not None:
        findings += _beside(reference, tables["growth_curves"].filter(POOLED, weighted=weighted))
    own = fits.filter(~POOLED)
    if own.height > 1:
        linf_cm = own.filter(pl.col("status") == FITTED)["linf_cm"]
        span = (
            f", and runs from {linf_cm.min():.1f} to {linf_cm.max():.1f} cm"
            if len(linf_cm) > 1
            else ""
        )
        findings.append(f"L∞ is determined in {len(linf_cm)} of the {own.height} groups{span}.")
    legal = tables["growth_at_age"].filter(POOLED, pl.col("percent_legal") >= 50)
    if legal.height:
        row = legal.row(0, named=True)
        findings.append(
            f"Age {row['age']} is the first at which most fish ({row['percent_legal']:.0f}%) are "
            "of legal size."
        )
    if "growth_correlations" in tables:
        row = tables["growth_correlations"].sort("p_value", nulls_last=True).row(0, named=True)
        verdict = "stands" if row["adjusted_p_value"] < 0.05 else "could be chance"
        area = f" in {row['area']}" if row["area"] else ""
        findings.append(
            f"Length at age {row['age']}{area} follows the climate of {row['months']} most closely "
            f"(r = {row['correlation']:.2f} over {row['n_years']} years); allowing for all the "
            f"months and ages tried, that {verdict} (p = {row['adjusted_p_value']:.2g})."
        )
    return findings


def _beside(reference: ReferenceCurve, curve: pl.DataFrame) -> list[str]:
    if curve.is_empty():
        return []
    ages = curve["age"].to_numpy()
    theirs_cm = von_bertalanffy(ages, reference.linf_cm, reference.k, reference.t0)
    gap_cm = np.abs(curve["length_cm"].to_numpy() - theirs_cm).max()
    return [f"Over the ages fitted, it is at most {gap_cm:.1f} cm from the reference curve."]


def _value(fit: dict[str, Any], name: str, spec: str) -> str:
    lower, upper = fit[f"{name}_lower"], fit[f"{name}_upper"]
    interval = "" if lower is None or upper is None else f" ({lower:{spec}} to {upper:{spec}})"
    return f"{fit[name]:{spec}}{interval}"
