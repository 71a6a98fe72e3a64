"""Growth from tag increments, and the matrices that carry lengths back to the time of release."""

import calendar
from typing import Any

import numpy as np
import polars as pl

from ...contract import Z_95, AnalysisError, Result, parameter_table
from ...fitting.convergence import ConvergenceError
from ...fitting.fit import Fit
from ...fitting.likelihood import NumpyLikelihood
from ...fitting.uncertainty import parameter_rows, wald
from ...sampling.ledger import Ledger
from .model import NAMES, EstimatedGrowth, Growth, Increments, default_reference_cm, fit_growth
from .records import (
    class_middle_cm,
    increments,
    measured,
    median_time,
    pair,
    select_releases,
    unknown_tags,
    unlike_lengths,
    wild_increments,
)
from .settings import TagGrowthSettings

_BOUND_ADVICE = {
    "nu": 'the data show no variability apart from measurement error; drop "variability"',
    "s": "the data cannot tell measurement error from growth; that takes quick recaptures",
    "u": "growth stops altogether in one season, or has no season",
    "p": 'there are no outliers, or too many; drop "outliers" or check the data',
}


def fit_tag_growth(
    settings: TagGrowthSettings, *, releases: pl.DataFrame, recaptures: pl.DataFrame
) -> Result:
    """Growth from tag increments, by Francis's (1988) model.

    It reproduces his Table 3, for Pacific bonito. A fish that shrank is kept: leaving it out would
    bias growth upwards. Give the rows of one stock.
    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "tag_growth"` in the settings reference.
        releases: A row for each tagged fish.
            - tag_id (text): The tag.
            - date (date): The day of release.
            - length_cm (number, cm): The length at release.
            - programme, area, fleet (text, optional): The programme, and where and how caught.
            - depth_m (number, m, optional): The depth of capture, for release mortality.
            - shot_kg (number, kg, optional): The catch that it came from, for release mortality.
        recaptures: A row for each recapture.
            - tag_id (text): The tag.
            - date (date): The day of recapture.
            - length_cm (number, cm, optional): Without it, the fish shows nothing of growth.
            - area, fleet (text, optional): Where and how it was caught.

    Returns:
        A `Result` with these tables:
            - parameters: `g_alpha` and `g_beta`, in cm a year, and the other terms.
            - tag_increments: Each fish's growth, against that expected.
            - tag_growth_curve: Expected annual growth by length.
            - tag_growth_covariance: The covariance of the estimates.
            - tag_back_calculation: The chance of a length at release, given a later length.

    Raises:
        AnalysisError: If no recapture gives an increment, or the model cannot be fitted.

    Example:
        >>> from datetime import date
        >>> import numpy as np, polars as pl
        >>> from tamure.analysis import TagGrowthSettings, fit_tag_growth
        >>> cm = np.linspace(25, 50, 200)
        >>> later_cm = cm + 0.1 * (70 - cm) * np.random.default_rng(1).normal(1, 0.1, 200)
        >>> fish = pl.DataFrame({"tag_id": range(200)})
        >>> releases = fish.with_columns(date=date(2022, 1, 1), length_cm=cm)
        >>> recaptures = fish.with_columns(date=date(2023, 1, 1), length_cm=later_cm)
        >>> settings = TagGrowthSettings(reference_lengths_cm=(30, 50), terms=["variability"])
        >>> result = fit_tag_growth(settings, releases=releases, recaptures=recaptures)
        >>> round(result.tables["parameters"].filter(parameter="g_alpha")["estimate"].item())
        4
    """
    ledger = Ledger()
    released = select_releases(releases, settings.programme, settings.areas, ledger)
    pairs, warnings = measured(pair(released, recaptures), settings.min_days)
    if pairs.is_empty():
        raise AnalysisError(" ".join(["No recapture gives a growth increment.", *warnings]))
    warnings = [*ledger.warnings, *unknown_tags(releases, recaptures), *warnings]
    if settings.length_class_cm != 1 and not settings.back_calculation_months:
        warnings.append("length_class_cm is not used, as back_calculation_months is 0.")
    fish = increments(pairs)
    try:
        reference_cm = settings.reference_lengths_cm or default_reference_cm(fish)
        forward, fit = fit_growth(fish, reference_cm, settings.terms, backward=False)
    except ConvergenceError as problem:
        raise AnalysisError(
            f"The growth model was not fitted: {problem}. Use fewer terms, or more recaptures "
            "over a wider range of lengths and times at liberty."
        ) from None

    residuals = _residuals(pairs, fish, forward.growth)
    curve_rows, curve_warnings = _von_bertalanffy(forward)
    rows = [
        *_rows(fit, ""),
        *curve_rows,
        *(
            {"parameter": name, "estimate": value}
            for name, value in {
                "nll": fit.nll,
                "aic": 2 * fit.nll + 2 * len(fit.x),
                "n_recaptures": pairs.height,
                "alpha_cm": reference_cm[0],
                "beta_cm": reference_cm[1],
            }.items()
        ),
    ]
    tables = {"tag_increments": residuals, "tag_growth_curve": _curve(forward, fish)}
    covariances = [_covariance(forward, "")]
    warnings += curve_warnings + _cautions(fit, forward, fish, pairs)

    try:
        backward, back_fit = fit_growth(fish, reference_cm, settings.terms, backward=True)
    except ConvergenceError as problem:
        warnings.append(f"There are no back-calculation matrices: {problem}.")
    else:
        rows += [*_rows(back_fit, "back_"), {"parameter": "back_nll", "estimate": back_fit.nll}]
        covariances.append(_covariance(backward, "back_"))
        if settings.back_calculation_months:
            tables["tag_back_calculation"] = _matrices(settings, backward.growth, released, fish)
    tables |= {"tag_growth_covariance": pl.concat(covariances), "parameters": parameter_table(rows)}
    return Result(tables, _findings(fit, forward, fish), warnings)


def _rows(fit: Fit[NumpyLikelihood], prefix: str) -> list[dict[str, Any]]:
    """A row for each of `NAMES`, in that order."""
    rows = {name: {"estimate": 0.0, "interval_method": "fixed"} for name in NAMES}
    for row, at_bound in zip(parameter_rows(fit), fit.at_bound, strict=True):
        rows[row["parameter"]] = row | {"interval_method": "on bound" if at_bound else "wald"}
    return [row | {"parameter": prefix + name} for name, row in rows.items()]


def _von_bertalanffy(found: EstimatedGrowth) -> tuple[list[dict[str, Any]], list[str]]:
    k = wald(*found.derived(lambda growth: -np.log(growth.retained)), "delta")
    rows = [{"parameter": "k", **k}]
    if k["estimate"] <= 0:
        rows.append({"parameter": "linf_cm"})
        return rows, ["Growth does not slow with length in these data, so there is no L∞."]
    if k["lower"] <= 0:
        rows.append({"parameter": "linf_cm", "estimate": float(found.growth.linf_cm)})
        return rows, ["The data cannot determine L∞, as k may be zero. Use g_alpha and g_beta."]
    linf_cm = wald(*found.derived(lambda growth: growth.linf_cm), "delta")
    return [*rows, {"parameter": "linf_cm", **linf_cm}], []


def _residuals(pairs: pl.DataFrame, fish: Increments, growth: Growth) -> pl.DataFrame:
    mean_cm = growth.expected_cm(fish)
    ordinary, outlier = growth.log_densities(fish)
    return pairs.select(
        "tag_id",
        "release_date",
        "release_length_cm",
        "days",
        increment_cm=fish.growth_cm,
        expected_cm=mean_cm + growth.m,
        residual=growth.residuals(fish),
        outlier_probability=np.exp(outlier - np.logaddexp(ordinary, outlier)),
    )


def _curve(found: EstimatedGrowth, fish: Increments) -> pl.DataFrame:
    length_cm = np.linspace(fish.release_cm.min(), fish.release_cm.max(), 41)
    growth_cm, se = found.derived(lambda growth: growth.mean_cm(length_cm, 0.0, 1.0))
    return pl.DataFrame(
        {
            "length_cm": length_cm,
            "annual_growth_cm": growth_cm,
            "lower": growth_cm - Z_95 * se,
            "upper": growth_cm + Z_95 * se,
            "individual_sd_cm": found.growth.nu * np.abs(growth_cm),
        }
    )


def _covariance(found: EstimatedGrowth, prefix: str) -> pl.DataFrame:
    names = [prefix + name for name in found.names]
    return pl.DataFrame(
        {
            "parameter": np.repeat(names, len(names)),
            "other_parameter": np.tile(names, len(names)),
            "covariance": found.covariance.ravel(),
        }
    )


def _matrices(
    settings: TagGrowthSettings, growth: Growth, releases: pl.DataFrame, fish: Increments
) -> pl.DataFrame:
    """P(class at release | class at recapture), for each whole month after the median release."""
    width = settings.length_class_cm
    released_cm = releases["length_cm"].to_numpy()
    start = median_time(releases)
    classes = np.floor(released_cm / width + 1e-9)
    longest = max(classes.max(), np.floor(fish.recapture_cm.max() / width + 1e-9))
    class_cm = np.round(np.arange(classes.min(), longest + 1) * width, 6)
    recorded_cm = class_cm + class_middle_cm(released_cm, width)
    limits_cm = np.append(recorded_cm - width / 2, np.inf)

    frames = []
    for month in range(1, settings.back_calculation_months + 1):
        shorter = growth.share_shorter(limits_cm, recorded_cm, start, start + month / 12)
        chance = np.diff(shorter, axis=1)
        # A tagged fish was in some class, even where the model gives each next to no chance.
        tagged = chance.copy()
        tagged[chance.sum(axis=1) < 1e-12, 0] = 1
        tagged[tagged < 1e-9 * tagged.sum(axis=1, keepdims=True)] = 0
        tagged /= tagged.sum(axis=1, keepdims=True)
        now, then = np.nonzero(tagged)
        frames.append(
            pl.DataFrame(
                {
                    "months": np.full(len(now), month),
                    "length_cm": class_cm[now],
                    "release_length_cm": class_cm[then],
                    "probability": chance[now, then],
                    "tagged_probability": tagged[now, then],
                }
            )
        )
    return pl.concat(frames)


def _cautions(
    fit: Fit[NumpyLikelihood], found: EstimatedGrowth, fish: Increments, pairs: pl.DataFrame
) -> list[str]:
    warnings = [
        f"{name} is on a bound, at {value:.3g}, and has no interval: {_BOUND_ADVICE[name]}."
        for (name, value), at_bound in zip(fit.estimates.items(), fit.at_bound, strict=True)
        if at_bound
    ]
    shortest, longest = fish.release_cm.min(), fish.release_cm.max()
    warnings += [
        f"The reference length of {length_cm:g} cm is outside the lengths at release "
        f"({shortest:g} to {longest:g} cm), so growth there is extrapolated."
        for length_cm in found.reference_cm
        if not shortest <= length_cm <= longest
    ]
    if "p" not in found.names:
        warnings += wild_increments(pairs, found.growth, 'add "outliers" to terms')
    return warnings + unlike_lengths(pairs)


def _findings(fit: Fit[NumpyLikelihood], found: EstimatedGrowth, fish: Increments) -> list[str]:
    rows = {row["parameter"]: row for row in _rows(fit, "")}
    rates = [
        f"{row['estimate']:.3g} cm a year (95% interval {row['lower']:.3g} to {row['upper']:.3g}) "
        f"at {length_cm:g} cm"
        for row, length_cm in zip(
            (rows["g_alpha"], rows["g_beta"]), found.reference_cm, strict=True
        )
    ]
    findings = [f"Fish grow {rates[0]} and {rates[1]}, from {len(fish.growth_cm):,} recaptures."]
    if "u" in found.names and rows["u"].get("lower", found.growth.u) > 0:
        month = calendar.month_name[int(found.growth.w * 12) % 12 + 1]
        findings.append(f"Growth peaks in {month}, {found.growth.u:.0%} above its annual mean.")
    if shrank := int((fish.growth_cm < 0).sum()):
        findings.append(
            f"{shrank:,} fish measured shorter at recapture; they are kept, as measurement error."
        )
    return findings
