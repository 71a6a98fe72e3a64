"""Reader precision and bias (Davies, Hartill & Walsh 2003, section 4) and ageing error."""

from itertools import combinations
from typing import Any

import numpy as np
import polars as pl
from scipy.stats import binomtest, chi2

from ...contract import Result, parameter_table
from ...fitting.uncertainty import wald
from ...wording import listed
from .matrix import ageing_error
from .precision import age_bias, precision_by_collection, score_fish, symmetry_tests
from .select import Comparison, select_readings
from .settings import ReaderErrorSettings


def estimate_reader_error(
    settings: ReaderErrorSettings, *, readings: pl.DataFrame, otoliths: pl.DataFrame | None = None
) -> Result:
    """Agreement, APE, ACV, age bias, tests of symmetry and an ageing-error matrix.

    The indices and tests equal those of the R package FSA. Give the rows of one stock.
    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "reader_error"` in the settings reference.
        readings: A row for each reading of an otolith.
            - fish_id (text): The fish.
            - reader (text): Who read it.
            - age (integer, years): Null if it could not be read.
            - round (integer, optional): Tells one reader's readings apart. The default is 1.
            - plus_group (boolean, optional): Whether the age means "this or older".
            - stock (text, optional): If `stock` is set, rows where this is null are left out.
        otoliths: A row for each fish.
            - fish_id (text): The fish.
            - age (integer, years, optional): The agreed age, against which bias is measured.
            - plus_group (boolean, optional): Whether that age means "this or older".
            - year (integer, optional): The fishing year of its collection.
            - area (text, optional): The area of its collection.

    Returns:
        A `Result` with these tables:
            - parameters: `percent_agreement`, `ape`, `acv` and the readers' errors.
            - reader_precision: The three indices by year and area.
            - reader_symmetry: Tests of whether two readers differ systematically.
            - reader_age_bias, reader_agreement: Each reader's ages against the reference.
            - ageing_error: The chance of each read age, as `fit_assessment` takes it.

    Raises:
        AnalysisError: If no fish was read twice, or a setting names a reader who is not there.

    Example:
        >>> import polars as pl
        >>> from tamure.analysis import ReaderErrorSettings, estimate_reader_error
        >>> readings = pl.DataFrame({
        ...     "fish_id": ["a", "b", "c", "d"] * 2,
        ...     "reader": ["R1"] * 4 + ["R2"] * 4,
        ...     "age": [3, 5, 8, 12, 3, 5, 8, 13],
        ... })
        >>> result = estimate_reader_error(ReaderErrorSettings(), readings=readings)
        >>> result.tables["parameters"].filter(parameter="percent_agreement")["estimate"].item()
        75.0
    """
    comparison = select_readings(settings, readings, otoliths)
    reference = None
    if settings.reference_reader is not None:
        reference = comparison.positions(settings.reference_reader)[0]
    scores = score_fish(comparison.readings)
    against, bias_warnings = _against_reference(comparison, reference, settings.known_ages)
    tables = {
        "reader_precision": precision_by_collection(scores),
        "reader_symmetry": symmetry_tests(comparison.ages, comparison.readers),
        "reader_age_bias": age_bias(against).with_columns(
            reference=pl.lit(against["reference"][0])
        ),
        "reader_agreement": against.group_by("reader", "reference_age", read_age="age")
        .agg(n_fish=pl.len().cast(pl.Int64))
        .sort("reader", "reference_age", "read_age"),
    }
    error = ageing_error(settings, comparison, reference)
    rows = [{"parameter": "n_fish", "estimate": scores.height}, *_index_rows(scores)]
    parameters = parameter_table(rows)
    if "parameters" in error.tables:
        parameters = pl.concat([parameters, error.tables["parameters"]])

    rule = "by every reader" if settings.complete_cases else "at least twice"
    findings = [
        f"Readers agreed on {scores['percent_agreement'].mean():.1f}% of the {scores.height:,} "
        f"fish read {rule}; APE is {scores['ape'].mean():.2f}% and "
        f"ACV {scores['acv'].mean():.2f}%.",
        _symmetry_finding(tables["reader_symmetry"], comparison.readers),
        *error.findings,
    ]
    return Result(
        tables | error.tables | {"parameters": parameters},
        findings,
        [*comparison.warnings, *bias_warnings, *error.warnings],
    )


def _index_rows(scores: pl.DataFrame) -> list[dict[str, Any]]:
    rows = []
    for name in ("percent_agreement", "ape", "acv"):
        values = scores[name].to_numpy()
        row: dict[str, Any] = {"estimate": float(values.mean())}
        if name == "percent_agreement":
            row |= _wilson_percent(values.mean() / 100, len(values))
        elif len(values) > 1:
            row = wald(values.mean(), values.std(ddof=1) / np.sqrt(len(values)))
            row["lower"] = max(row["lower"], 0.0)
        rows.append({"parameter": name, **row})
    return rows


def _wilson_percent(share: float, n: int) -> dict[str, Any]:
    limits = binomtest(round(share * n), n).proportion_ci(method="wilson")
    return {
        "se": 100 * float(np.sqrt(share * (1 - share) / n)),
        "lower": 100 * limits.low,
        "upper": 100 * limits.high,
        "interval_method": "wilson",
    }


def _against_reference(
    comparison: Comparison, reference: int | None, known: bool
) -> tuple[pl.DataFrame, list[str]]:
    """The readings, each beside the best age that there is for its fish."""
    readings = comparison.readings
    # Agreed ages of only the fish that all read alike would show every reader as perfect.
    disputed = readings.filter(pl.col("age").n_unique().over("fish_id") > 1)["agreed_age"]
    agreed = disputed.count() * 2 > len(disputed)
    if reference is None and not agreed and len(comparison.readers) == 2:
        reference = 0
    if reference is not None:
        reader = comparison.readers[reference]
        label = "known age" if known else f"age read by {reader}"
        age = pl.col("age").filter(pl.col("reader") == reader).first().over("fish_id")
        readings = readings.with_columns(reference_age=age).filter(pl.col("reader") != reader)
    elif agreed:
        label = "agreed age"
        readings = readings.with_columns(reference_age="agreed_age")
    else:
        label = "median reading"
        median = pl.col("age").median().over("fish_id").round(mode="half_to_even")
        readings = readings.with_columns(reference_age=median.cast(pl.Int64))

    warnings = []
    if lacking := readings.filter(pl.col("reference_age").is_null())["fish_id"].n_unique():
        warnings.append(
            f"{lacking:,} fish have no {label} (or only a plus group). They are left out of the "
            "age-bias table, and count everywhere else."
        )
    return readings.drop_nulls("reference_age").with_columns(reference=pl.lit(label)), warnings


def _symmetry_finding(tests: pl.DataFrame, readers: list[str]) -> str:
    pairs = tests.filter(test="evans_hoenig").sort("p_value", "reader", "other_reader")
    # The statistic is at most the number of fish, so with fewer than this no test could fail.
    tested = pairs.filter(pl.col("n_fish") > chi2.isf(0.05 / pairs.height, 1))
    names = set(tested.select("reader", "other_reader").iter_rows())
    untested = [" and ".join(pair) for pair in combinations(readers, 2) if pair not in names]
    gaps = f"Too few fish were read by both to test for a difference between {listed(untested)}."
    if tested.is_empty():
        return gaps
    worst = tested.row(0, named=True)
    # Among many pairs, one small p-value is to be expected.
    p_value = min(worst["p_value"] * pairs.height, 1.0)
    allowing = f", allowing for {pairs.height} pairs" if pairs.height > 1 else ""
    test = f"Evans–Hoenig p = {p_value:.2g}{allowing}"
    said = f"No systematic difference between readers was detected ({test})."
    if p_value < 0.05:
        said = f"{worst['reader']} and {worst['other_reader']} differ systematically ({test})."
    return f"{said} {gaps}" if untested else said
