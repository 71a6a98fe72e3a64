"""The `year_class` analysis."""

from dataclasses import replace

import numpy as np
import polars as pl

from ...contract import Result, with_optional
from ...wording import year_ranges
from ..series import read_series
from ..zeros import without_false_zeros
from . import tables, wording
from .candidates import candidate_windows
from .diagnostics import fit_table
from .samples import Samples, commonest_age, gather_samples, tidy_compositions
from .settings import YearClassSettings
from .study import Study, make_study


def fit_year_class(
    settings: YearClassSettings, *, age_compositions: pl.DataFrame, climate: pl.DataFrame
) -> Result:
    """Relate year-class strength to climate, and test the link. Gilbert & Taylor (2001).

    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "year_class"` in the settings reference.
        age_compositions: A row for each age of each sample. The table `catch_at_age` of
            `estimate_catch_at_age` can be given as it is.
            - year (integer): The fishing year.
            - age (integer, years): The age.
            - proportion (number, 0 to 1): That age's share of the sample.
            - plus_group (boolean, optional): Whether the age means "this or older".
            - effective_n (number, fish, optional): The sample's effective size.
            - cv (number, optional): The proportion's c.v., if there is no `effective_n`.
            - sample_size (number, fish, optional): The fish aged, if there is neither.
            - fleet, area, season, sample, cell (text, optional): Tell a year's samples apart.
            - stock (text, optional): The setting `stock` chooses among several.
        climate: As for `compare_climate_proxies`. Also:
            - extended (boolean, optional): Marks the rows of a series extended from a proxy.

    Returns:
        A `Result` with these tables:
            - parameters: The climate effect `beta`, its p-value and its forecast skill.
            - year_class_predictions, year_class_forecasts: Strengths, fitted and left out.
            - year_class_samples, year_class_fit: Each sample, and its fit at each age.
            - year_class_profile: The likelihood profile of `beta`.
            - year_class_scan, year_class_search, year_class_surrogates: The search for the
                best window of months, and its test.

    Raises:
        AnalysisError: If the proportions are not shares, or too few year classes have climate.

    Example:
        >>> import numpy as np, polars as pl
        >>> from tamure.analysis import YearClassSettings, fit_year_class
        >>> sst = np.random.default_rng(1).normal(18, 1, 40)
        >>> climate = pl.DataFrame({"series": "sst", "year": range(1980, 2020), "value": sst})
        >>> fish = pl.DataFrame(
        ...     {"year": year, "age": age, "n": np.exp(0.5 * sst[year - age - 1980] - 0.2 * age)}
        ...     for year in range(2000, 2020)
        ...     for age in range(4, 15)
        ... )
        >>> share = pl.col("n") / pl.sum("n").over("year")
        >>> ages = fish.with_columns(proportion=share, effective_n=200)
        >>> settings = YearClassSettings(series="sst", min_age=4)
        >>> result = fit_year_class(settings, age_compositions=ages, climate=climate)
        >>> round(result.tables["parameters"].filter(parameter="beta")["estimate"].item(), 2)
        0.5
    """
    rows = tidy_compositions(age_compositions, settings)
    samples = gather_samples(rows, settings)
    min_age = commonest_age(rows) + 1 if settings.min_age is None else settings.min_age
    climate, zero_warnings = without_false_zeros(climate)
    study = make_study(samples, candidate_windows(climate, settings), min_age, settings)

    by_sample = tables.sample_table(study, samples, settings.max_age)
    fit = fit_table(study, np.random.default_rng(settings.seed))
    predictions = tables.prediction_table(study)
    results = {
        "parameters": tables.parameters(study),
        "year_class_samples": by_sample,
        "year_class_fit": fit,
        "year_class_profile": tables.profile_table(study),
        "year_class_scan": tables.scan_table(study),
        "year_class_search": tables.search_table(study),
        "year_class_surrogates": tables.surrogate_table(study),
        "year_class_predictions": predictions,
    }
    if study.skill:
        results["year_class_forecasts"] = study.skill.forecasts
    lacking = samples.within(min_age, settings.max_age) & np.isnan(study.final.climate[0])
    warnings = [
        *zero_warnings,
        *wording.left_out_warnings(study, by_sample, samples.year_classes[lacking.any(axis=0)]),
        *_interpolation_warnings(study, climate, predictions["year_class"].to_numpy()),
        *study.warnings,
        *wording.model_warnings(study, fit, predictions),
        *_unused_settings(settings, samples, study, climate),
    ]
    return Result(results, wording.findings(study, predictions), warnings)


def _unused_settings(
    settings: YearClassSettings, samples: Samples, study: Study, climate: pl.DataFrame
) -> list[str]:
    warnings, sources = [], set(samples.about["effective_n_from"])
    for name, source in (
        ("sample_size_divisor", "sample_size"),
        ("default_effective_n", "default_effective_n"),
    ):
        changed = getattr(settings, name) != YearClassSettings.model_fields[name].default
        if changed and source not in sources:
            warnings.append(
                f"{name} is not used, as the samples take their effective sizes from "
                f"{' and '.join(sorted(sources))}. See `effective_n_from`."
            )
    extended = with_optional(climate, extended=pl.lit(False)).filter("extended")["series"]
    scanned = {window.series.name for window in study.search.scan.windows}
    if settings.climate_proxy is not None and scanned.isdisjoint(extended):
        warnings.append(
            f"climate_proxy is not used, as {settings.climate_proxy} extends none of the series "
            f"scanned ({', '.join(sorted(scanned))}). Name its target in `series`."
        )
    return warnings


def _interpolation_warnings(study: Study, climate: pl.DataFrame, years: np.ndarray) -> list[str]:
    window = study.window
    # A series of flags, whose window mean is the share of months that were filled.
    flags = with_optional(climate, filled=pl.lit(False)).with_columns(
        value=pl.col("filled").fill_null(False).cast(pl.Float64)
    )
    shares = replace(window, series=read_series(flags, window.series.name)).means(years)
    if not (shares > 0).any():
        return []
    return [
        f"Months of {window.name} were estimated, not measured, for the year classes "
        f"{year_ranges(years[shares > 0])}."
    ]
