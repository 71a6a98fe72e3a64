"""A study's verdict and warnings, in sentences."""

import numpy as np
import polars as pl

from ...wording import listed, year_ranges
from .study import Study

_LEVEL = 0.05
_SHORTFALL_Z = -3.0
_SURPLUS_Z = 5.0
# About 16 effective fish expected, and none found.
_ABSENCE_Z = -4.0


def findings(study: Study, predictions: pl.DataFrame) -> list[str]:
    window, process, scan = study.window, study.process, study.search.scan
    count = len(scan.windows)
    lower, upper = study.process_interval
    said = [
        f"{_verdict(study)} Allowing for process error"
        + (f" and the search over {count} windows" if count > 1 else "")
        + f", {_p(study.p_search)}; the naive test gives {_p(study.p_naive)}."
    ]
    if len(scan.eligible) > 1:
        said.append(f"The best window is {window.name}, at minimum age {study.min_age}.")
    else:
        said.append(f"The window set is {window.name}, at minimum age {study.min_age}.")
        if count > 1:
            said[-1] += f" If it was chosen before the samples were seen, {_p(study.p_window)}."
    best = int(scan.fits.nll.argmin())
    if best != scan.chosen:
        said[-1] += (
            f" The scan's best is {scan.windows[best].name} ({_p(study.search.p_search(best))})."
        )
    said.append(
        f"With process error (σ = {process.sigma:.2f}), β = {process.beta:.3g} (95% interval "
        f"{lower:.3g} to {upper:.3g}). Without it, β = {study.beta:.3g} "
        f"({study.beta_interval[0]:.3g} to {study.beta_interval[1]:.3g})."
    )
    if study.skill:
        said.append(
            f"For the {study.skill.forecasts.height} of {study.final.model.samples.present.sum()} "
            "year classes sampled well enough to be left out in turn, forecasts from climate have "
            f"{abs(study.skill.value):.0%} {'less' if study.skill.value > 0 else 'more'} squared "
            "error than assuming average recruitment."
        )
    young = predictions.filter(pl.col("status") == "too young")
    if young.height:
        row = young.row(-1, named=True)
        said.append(
            f"{'If the link were real, the' if _doubts(study) else 'The'} "
            f"{row['year_class']} year class, too young to have been sampled, would be "
            f"{row['strength']:.2f} times the average ({row['lower']:.2f} to {row['upper']:.2f})."
            + (
                f" That is an extrapolation: {_beyond(young[-1], predictions)}."
                * row["extrapolated"]
            )
        )
    return said


def _doubts(study: Study) -> list[str]:
    """Why a link that beats chance should still not be relied on."""
    doubts = []
    if study.p_search > _LEVEL:
        doubts.append(
            "this beats chance only if the window was chosen before the samples were seen"
        )
    if study.process.p_value > _LEVEL or study.process.beta * study.beta < 0:
        doubts.append("the fit with process error does not confirm it")
    if study.skill is None:
        doubts.append("its forecasts could not be tested")
    elif study.skill.value <= 0:
        doubts.append("it forecasts no better than average recruitment")
    return doubts


def _verdict(study: Study) -> str:
    name = study.window.series.name
    searched = len(study.search.scan.eligible) > 1
    if study.p_search > _LEVEL and (searched or study.p_window > _LEVEL):
        return f"Not supported: the link between {name} and year-class strength could be chance."
    link = f"year classes are {'stronger' if study.beta > 0 else 'weaker'} when {name} is high"
    if doubts := _doubts(study):
        return f"Inconclusive: {link}, but {'; '.join(doubts)}."
    return f"Supported: {link}, and it forecasts them better than average recruitment does."


def _p(value: float) -> str:
    return "p < 0.000001" if value < 1e-6 else f"p = {_figures(value)}"


def _figures(value: float) -> str:
    return np.format_float_positional(value, 2, fractional=False, trim="-")


def left_out_warnings(study: Study, samples: pl.DataFrame, lacking: np.ndarray) -> list[str]:
    """`lacking` are the sampled year classes for which the chosen window has no value."""
    warnings = []
    if ages := samples["ages_without_climate"].sum():
        affected = samples.filter(pl.col("ages_without_climate") > 0)
        share = affected["proportion_without_climate"].to_numpy().max()
        warnings.append(
            f"Left out for want of climate data: {ages} ages in {affected.height} of "
            f"{samples.height} samples, holding at most {_figures(100 * share)}% of a sample. "
            f"There is no value of {study.window.name} for the year classes {year_ranges(lacking)}."
        )
    if unused := samples.filter(pl.col("ages_used") == 0)["label"].to_list():
        warnings.append(
            f"Left out, because no total mortality fits them: the samples {', '.join(unused)}. "
            "Among the ages used they have no fish, or only the youngest, or only the oldest."
        )
    fitted, scanned = study.final.model.samples, study.search.scan.model.samples
    if (lost := fitted.present & ~scanned.present).any():
        warnings.append(
            "Windows are compared on the year classes that they all cover, so the scan leaves out "
            f"{year_ranges(fitted.year_classes[lost])}. The fit of the chosen window includes them."
        )
    return warnings


def model_warnings(study: Study, fit: pl.DataFrame, predictions: pl.DataFrame) -> list[str]:
    warnings, window, scan = [], study.window, study.search.scan
    starts = {w.start_month for w in scan.windows if w.eligible and w.series is window.series}
    if len(starts) > 2 and window.start_month in (min(starts), max(starts)):
        warnings.append(
            f"The best start month, {window.start_month}, is at the edge of the scan. A better one "
            "may lie beyond it: see `scan_start_months`."
        )
    if window.series.annual and (window.start_month % 12 != 1 or window.months % 12):
        warnings.append(
            f"{window.series.name} is annual, so each month of {window.period} takes the value of "
            "its calendar year."
        )
    youngest = fit.filter(pl.col("age") == study.min_age)["residual_process"].to_numpy()
    if youngest.size and youngest.sum() / np.sqrt(youngest.size) < _SHORTFALL_Z:
        warnings.append(
            f"The samples hold fewer fish of age {study.min_age} than the model expects, so that "
            "age may not be fully recruited. Try a higher `min_age`."
        )
    oldest = fit.filter(pl.col("age") == pl.col("age").max().over("label"))
    observed, expected = oldest.select(pl.col("observed", "expected").sum()).row(0)
    surplus_z = oldest["residual"].to_numpy().sum() / np.sqrt(oldest.height)
    if observed > 2 * expected and surplus_z > _SURPLUS_Z:
        warnings.append(
            f"The samples' oldest ages hold {observed / expected:.1f} times the fish expected. If "
            "they include older fish, mark them as plus groups (such as 20+) or set `max_age`."
        )
    beyond = predictions.filter(pl.col("extrapolated"), pl.col("status") == "too young")
    if beyond.height:
        warnings.append(
            f"The predictions for {year_ranges(beyond['year_class'])} are extrapolations: "
            f"{_beyond(beyond, predictions)}."
        )
    absent = fit.filter(pl.col("observed") == 0, pl.col("residual_process") < _ABSENCE_Z)
    if places := [f"age {age} of {label}" for label, age in absent.select("label", "age").rows()]:
        warnings.append(
            f"These have no fish where many are expected, and are fitted as true zeros: "
            f"{listed(places)}. If such an age was not sampled, leave it out with `min_age` or "
            "`max_age`, or give the ages on each side of it as separate samples."
        )
    return warnings


def _beyond(rows: pl.DataFrame, predictions: pl.DataFrame) -> str:
    fitted = predictions.filter(status="fitted")["climate"]
    values = [
        f"{value:.4g} for {year}" for year, value in rows.select("year_class", "climate").rows()
    ]
    return (
        f"{rows['series'][0]} is {listed(values)}, outside the {fitted.min():.4g} to "
        f"{fitted.max():.4g} of the fitted year classes"
    )
