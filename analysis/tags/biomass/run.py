"""Biomass from tagging, with the corrections of Bentley et al. (2004, section 2.2.2)."""

from typing import Any

import numpy as np
import polars as pl

from ...arrays import Array
from ...contract import AnalysisError, Result, parameter_table
from ...fishing_year import middle_of
from ...sampling.ledger import Ledger
from ...sampling.recording import check_length_classes, check_weights_of_classes
from ...sampling.weight import length_weight
from ...surveys.abundance.index import (
    ESTIMATE_SCHEMA,
    abundance_index,
    as_parameter,
    lognormal,
    with_ages,
)
from ...wording import amount
from ..growth.model import EstimatedGrowth
from .ages import records_at_age, release_key
from .corrections import note_uncorrected
from .growth import given_growth, own_growth
from .mixing import judge_mixing, mark_rates
from .petersen import FEW_RECAPTURES, Petersen
from .programme import assemble
from .settings import TagBiomassSettings


def estimate_tag_biomass(
    settings: TagBiomassSettings,
    *,
    releases: pl.DataFrame,
    recaptures: pl.DataFrame,
    scans: pl.DataFrame,
    otoliths: pl.DataFrame | None = None,
    growth_parameters: pl.DataFrame | None = None,
    growth_covariance: pl.DataFrame | None = None,
) -> Result:
    """Numbers and biomass at the time of release, of fish as long as those tagged.

    It is a Petersen estimate by length, for one tagging programme on one stock.
    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "tag_biomass"` in the settings reference.
        releases: As for `fit_tag_growth`.
        recaptures: As for `fit_tag_growth`.
        scans: A row for the fish of one length that were examined for tags.
            - date (date): The day.
            - length_cm (number, cm): The length recorded.
            - count (number, fish): How many were examined.
            - area, fleet (text, optional): Where and how they were caught.
        otoliths: As for `estimate_survey_index`. They give numbers at age.
        growth_parameters: The table `parameters` of `fit_tag_growth`, as it is. Without it,
            growth is fitted to these recaptures.
        growth_covariance: The table `tag_growth_covariance` of `fit_tag_growth`, as it is.

    Returns:
        A `Result` with these tables:
            - parameters: `biomass_t` and `numbers`, with their intervals.
            - tag_strata, tag_lengths: The counts and estimates by length.
            - tag_mark_rates: Recaptures by month, area and fleet, against those expected.
            - tag_numbers_at_age, tag_records_at_age: The fish and the tags by age.
            - abundance_index: The values for an assessment to fit.
            - sample_accounting: What became of every row.

    Raises:
        AnalysisError: If there is no length-weight curve, no tag came back from the scanned
            catch, or the releases are of several programmes.

    Example:
        >>> from datetime import date
        >>> import polars as pl
        >>> from tamure.analysis import TagBiomassSettings, estimate_tag_biomass
        >>> releases = pl.DataFrame({"tag_id": range(999), "length_cm": 30})
        >>> releases = releases.with_columns(date=date(2024, 1, 1))
        >>> recaptures = releases.head(49).with_columns(date=date(2024, 6, 1))
        >>> scans = pl.DataFrame({"date": [date(2024, 6, 1)], "length_cm": 30, "count": 4999})
        >>> settings = TagBiomassSettings(
        ...     length_weight_a=0.04, length_weight_b=2.8, correct_growth=False
        ... )
        >>> result = estimate_tag_biomass(
        ...     settings, releases=releases, recaptures=recaptures, scans=scans
        ... )
        >>> round(result.tables["parameters"].filter(parameter="numbers")["estimate"].item(), -3)
        100000.0
    """
    ledger = Ledger()
    curve = length_weight(settings.length_weight_a, settings.length_weight_b, otoliths)
    if curve is None:
        raise AnalysisError(
            "Biomass needs a length-weight curve. Set length_weight_a and length_weight_b for the "
            "stock, or give weight_g in data/otoliths.csv."
        )
    programme = assemble(settings, releases, recaptures, scans, ledger)
    measured = {"tag_releases": programme.releases, "tag_scans": programme.scans}
    check_length_classes(measured, settings.length_class_cm, ledger)
    for rows in measured.values():
        check_weights_of_classes(rows, curve, ledger)
    growth: EstimatedGrowth | None = None
    if settings.correct_growth:
        given = settings.tag_growth is not None or growth_parameters is not None
        growth = (
            given_growth(growth_parameters, growth_covariance, ledger)
            if given
            else own_growth(programme.all_recaptures, ledger)
        )
    petersen = Petersen(settings, programme, growth)
    year, year_fraction = middle_of(programme.releases["date"], settings.year_start_month)
    when = {
        "series": settings.series,
        "year": year,
        "year_fraction": year_fraction,
        "min_length_cm": float(petersen.classes_cm[0]),
    }

    fish_t = curve.kg(petersen.recorded_cm) / 1000
    per_fish = [fish_t[:, None], np.ones((len(fish_t), 1)), petersen.strata]
    aged = release_key(petersen, otoliths, year, ledger)
    if aged is not None:
        per_fish.append(aged[0].rows_of(petersen.classes_cm) @ aged[0].proportions)
    estimates = petersen.numbers @ np.hstack(per_fish)
    variances = petersen.variance(np.hstack(per_fish))
    typical_cm = np.average(petersen.recorded_cm, weights=petersen.numbers * fish_t)
    variances[0] += (estimates[0] * curve.cv(typical_cm)) ** 2
    first_age = 2 + petersen.strata.shape[1]
    if aged is not None:
        variances[first_age:] += aged[0].variance(
            petersen.numbers @ aged[0].rows_of(petersen.classes_cm)
        )
    seen = petersen.seen @ np.hstack(per_fish)
    found = [when | row for row in map(_with_interval, estimates, variances, seen)]
    biomass, numbers = found[:2]

    tables = {
        "tag_strata": _strata(petersen, found[2:first_age], fish_t),
        "tag_lengths": _lengths(petersen),
        "tag_mark_rates": mark_rates(petersen),
        "sample_accounting": ledger.table(),
    }
    at_age = []
    if aged is not None:
        key, plus = aged
        at_age = with_ages(found[first_age:], key.ages, plus)
        schema = {"age": pl.Int64, "plus_group": pl.Boolean, **ESTIMATE_SCHEMA}
        tables["tag_numbers_at_age"] = pl.DataFrame(at_age, schema=schema)
        tables["tag_records_at_age"] = records_at_age(petersen, key, plus)
    tables["abundance_index"] = abundance_index([biomass, *at_age])
    effects = _effects(petersen, fish_t)
    tables["parameters"] = parameter_table(
        [
            as_parameter("biomass_t", biomass, "lognormal"),
            as_parameter("numbers", numbers, "lognormal"),
            *({"parameter": name, "estimate": value} for name, value in effects.items()),
        ]
    )
    mixing = judge_mixing(petersen, tables["tag_mark_rates"], ledger)
    _caution(petersen, ledger)
    return Result(tables, [*_findings(biomass, numbers, effects), mixing], ledger.warnings)


def _with_interval(estimate: float, variance: float, seen: float) -> dict[str, Any]:
    """A lognormal interval, cut off below at what was seen."""
    row = lognormal(estimate, variance)
    if row["lower"] is not None:
        row["lower"] = max(row["lower"], float(min(seen, estimate)))
    return row


def _strata(petersen: Petersen, rows: list[dict[str, Any]], fish_t: Array) -> pl.DataFrame:
    strata = petersen.strata
    limits_cm = pl.Series(petersen.classes_cm[strata.argmax(axis=0)])
    counts = pl.DataFrame(
        {
            "from_cm": limits_cm,
            "below_cm": limits_cm.shift(-1),
            "releases": petersen.by_class(petersen.programme.releases) @ strata,
            "effective_releases": petersen.marked,
            "scanned": petersen.scanned.sum(axis=0) @ strata,
            "effective_scanned": petersen.examined(petersen.scanned),
            "recaptures": petersen.recaptured,
            "biomass_t": (petersen.numbers * fish_t) @ strata,
        }
    )
    return counts.hstack(pl.DataFrame(rows, schema=ESTIMATE_SCHEMA))


def _lengths(petersen: Petersen) -> pl.DataFrame:
    programme = petersen.programme
    return pl.DataFrame(
        {
            "length_cm": petersen.classes_cm,
            "releases": petersen.by_class(programme.releases),
            "effective_releases": petersen.by_class(programme.releases, "effective"),
            "recaptures": petersen.by_class(programme.recaptures),
            "corrected_recaptures": petersen.by_class(programme.recaptures, "corrected"),
            "scanned": petersen.scanned_with(None).sum(axis=0),
            "scanned_at_release": petersen.scanned.sum(axis=0),
            "numbers": petersen.numbers,
        }
    )


def _effects(petersen: Petersen, fish_t: Array) -> dict[str, float]:
    """The counts, and what each correction multiplies the estimate by."""
    programme = petersen.programme
    effects = {
        "min_length_cm": float(petersen.classes_cm[0]),
        "n_releases": programme.releases.height,
        "n_scanned": float(programme.scans["count"].to_numpy().sum()),
        "n_recaptures": programme.recaptures.height,
        "release_factor": float(programme.releases["effective"].to_numpy().mean()),
        "detection_factor": float(
            petersen.examined(petersen.scanned).sum() / petersen.scanned.sum()
        ),
    }
    as_measured = petersen.scanned_with(None)
    if (as_measured.sum(axis=0) @ petersen.strata).all():
        uncorrected_t = petersen.numbers_with(as_measured) @ fish_t
        effects["growth_factor"] = float(petersen.numbers @ fish_t / uncorrected_t)
    return effects


def _caution(petersen: Petersen, ledger: Ledger) -> None:
    note_uncorrected(petersen.settings, ledger)
    limits_cm = petersen.classes_cm[petersen.strata.argmax(axis=0)]
    for limit_cm in limits_cm[petersen.recaptured < FEW_RECAPTURES]:
        ledger.note(
            f"With under {FEW_RECAPTURES} recaptures an estimate is unreliable, and likely low.",
            f"the length stratum from {limit_cm:g} cm",
        )
    tagged = petersen.by_class(petersen.programme.releases)
    missed = np.isclose(petersen.numbers, petersen.seen) & (petersen.scanned.sum(axis=0) < tagged)
    if (share := tagged[missed].sum() / tagged.sum()) > 0.05:
        ledger.note(
            f"{share:.0%} of the tags are on fish of lengths that the scans hardly hold, such as "
            f"{petersen.classes_cm[(tagged * missed).argmax()]:g} cm. At those lengths only the "
            "fish seen are counted, so the biomass is unreliable. Check that data/tag_scans.csv "
            "has fish of all lengths, measured in the same way as the releases."
        )
    usual_cm = np.percentile(
        petersen.programme.releases["class_cm"].to_numpy(), 0.5, method="lower"
    )
    if (
        share := petersen.numbers[petersen.classes_cm < usual_cm].sum() / petersen.numbers.sum()
    ) > 0.05:
        ledger.note(
            f"{share:.0%} of the fish estimated are under {usual_cm:g} cm, where hardly any were "
            f"tagged. Start length_strata_cm at {usual_cm:g}."
        )


def _findings(
    biomass: dict[str, Any], numbers: dict[str, Any], effects: dict[str, float]
) -> list[str]:
    tonnes, lower, upper = (amount(biomass[name]) for name in ("estimate", "lower", "upper"))
    causes = {
        "release_factor": "death and tag loss at release",
        "detection_factor": "tags shed, missed or not yet at large",
        "growth_factor": "growth",
    }
    changes = [
        f"{effects[name] - 1:+.0%} for {cause}"
        for name, cause in causes.items()
        if abs(effects.get(name, 1) - 1) >= 0.005
    ]
    return [
        f"At release in {biomass['year']} there were {tonnes} t (95% interval "
        f"{lower} to {upper}) of fish of {biomass['min_length_cm']:g} cm or "
        f"more, or {numbers['estimate']:,.0f} fish.",
        f"{effects['n_recaptures']:,.0f} of {effects['n_releases']:,.0f} tags were found among "
        f"{effects['n_scanned']:,.0f} fish scanned.",
        *([f"Corrections changed the estimate by {'; '.join(changes)}."] if changes else []),
    ]
