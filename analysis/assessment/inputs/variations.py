"""Covariates and yearly deviations of a process, and their parameters."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from ...climate.series import read_series
from ...climate.windows import window_means, window_name
from ...codes import find_code, setting
from ...contract import AnalysisError
from ...fitting.parameters import Parameter
from ...wording import year_ranges
from ..model.variation import Covariate, Variation
from ..settings import CovariateSettings
from .context import Context

DEFAULT_SIGMA = {"recruitment": 0.6, "initial": 0.6, "catchability": 0.2, "natural_mortality": 0.2}
MIN_KNOWN_YEARS = 3


@dataclass(frozen=True)
class Scaling:
    """How a covariate's own values were turned into those that the model holds."""

    years: np.ndarray
    centre: float
    unit: float
    series_unit: str | None


def declare_deviations(
    context: Context, process: str, key: str, treatment: str, owners: list[dict[str, Any]]
) -> None:
    if treatment == "none":
        return
    integrated = treatment == "integrated"
    cure = (
        'Estimate fewer year classes, or set recruitment.deviations = "penalised".'
        if treatment == "free"
        else ""
    )
    context.blocks[f"deviation.{key}"] = [
        Parameter(f"{process}_deviation", 0.0, random=integrated, of=of, cure=cure) for of in owners
    ]
    if treatment != "free":
        of = {"series": owners[0]["series"]} if "series" in owners[0] else {}
        sigma = DEFAULT_SIGMA[process]
        context.blocks[f"sigma.{key}"] = [
            Parameter(f"{process}_sigma", sigma, 0.02, 5, log=True, free=integrated, of=of)
        ]


def build_variation(
    context: Context,
    scalings: dict[str, Scaling],
    process: str,
    deviations: str,
    years: np.ndarray,
    estimated: tuple[int, int],
    *,
    index: str | None = None,
) -> Variation:
    """`estimated` is the first and last of `years` to have deviations, and to average 1."""
    key = process if index is None else f"{process}.{index}"
    first, stop = estimated[0] - int(years[0]), estimated[1] + 1 - int(years[0])
    of = {} if index is None else {"series": index}
    owners = [of | {"year": int(year)} for year in years[first:stop]]
    declare_deviations(context, process, key, deviations, owners)
    covariates = []
    for name, settings in sorted(context.settings.covariates.items()):
        if settings.process == process and (index is None or find_code(index, [settings.index])):
            covariate, scalings[name] = _covariate(
                context, name, settings, years, slice(first, stop)
            )
            covariates.append(covariate)
    return Variation(tuple(covariates), key, deviations, len(years), first, stop)


def describe_covariate(name: str, settings: CovariateSettings) -> str:
    window = window_name(settings.start_month, settings.months)
    return f"{setting('covariates', name)} ({settings.series or name}, {window})"


def _covariate(
    context: Context, name: str, settings: CovariateSettings, years: np.ndarray, estimated: slice
) -> tuple[Covariate, Scaling]:
    if context.frames.climate is None:
        raise AnalysisError(f"covariates.{name} needs the climate table.")
    series = settings.series or name
    start, months = settings.start_month, settings.months
    means = window_means(context.frames.climate, series, start, months, year_classes=years.tolist())
    values = means["value"].to_numpy()
    missing = np.isnan(values)
    known = values[estimated][~missing[estimated]]
    described = describe_covariate(name, settings)
    if len(known) < MIN_KNOWN_YEARS or np.ptp(known) == 0:
        raise AnalysisError(
            f"{described} has {len(np.unique(known))} different values in "
            f"{year_ranges(years[estimated])}, too few to estimate an effect. Choose another "
            "series or window."
        )
    record = read_series(context.frames.climate, series)
    if record.per_year == 1 and months < 12 and (start - 1) % 12 + months <= 12:
        context.warnings.append(
            f"{described} has one value a year, so the choice of months has no effect. Give "
            "monthly values, or remove the window."
        )
    centre, sd = float(known.mean()), float(known.std(ddof=1))
    unit = sd if settings.standardise else 1.0
    of = {"series": name}
    if share := _error_variance(context.frames.climate, series, settings, years[estimated]) / sd**2:
        context.warnings.append(
            f"{described} is taken as exact, though by its se the error is {share:.0%} of its "
            "variance. Its effect is understated by about that share."
        )
    if missing.any():
        integrated = "integrated" in _treatments(context)
        context.blocks[f"missing_covariate.{name}"] = [
            Parameter("missing_covariate", 0.0, random=integrated, of=of | {"year": int(year)})
            for year in years[missing]
        ]
    powers = range(1, settings.degree + 1 if settings.form == "polynomial" else 2)
    context.blocks[f"beta.{name}"] = [
        Parameter("beta" if power == 1 else f"beta{power}", 0.0, of=of) for power in powers
    ]
    if settings.form == "regime":
        low, high = (np.quantile(known, [0.05, 0.95]) - centre) / unit
        context.blocks[f"threshold.{name}"] = [Parameter("threshold", 0.0, low, high, of=of)]
        width = 0.5 * sd / unit
        context.blocks[f"width.{name}"] = [
            Parameter("width", width, width / 10, width * 20, log=True, free=False, of=of)
        ]
    covariate = Covariate(
        observed=np.where(missing, 0, (values - centre) / unit)[:, None],
        sd=np.array([sd / unit]),
        name=name,
        form=settings.form,
        missing=tuple(np.flatnonzero(missing).tolist()),
    )
    return covariate, Scaling(years, centre, unit, record.unit)


def _error_variance(
    climate: pl.DataFrame, series: str, settings: CovariateSettings, years: np.ndarray
) -> float:
    """Of a window's mean, in a typical year, if the errors of its months are independent."""
    if "se" not in climate.columns:
        return 0.0
    variances = climate.with_columns(value=pl.col("se").cast(pl.Float64).fill_null(0) ** 2)
    window = settings.start_month, settings.months
    means = window_means(variances, series, *window, year_classes=years.tolist())["value"]
    independent = max(settings.months * read_series(variances, series).per_year / 12, 1)
    return float(np.nanmean(means.to_numpy())) / independent


def _treatments(context: Context) -> set[str]:
    settings = context.settings
    return {
        settings.recruitment.deviations,
        settings.start.deviations,
        settings.natural_mortality_deviations,
        *(index.deviations for index in settings.indices.values()),
    }
