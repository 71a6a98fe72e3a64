"""Market samples, sorted into the compositions that they estimate."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from ..contract import AnalysisError
from ..frames import Columns, among, groups, matching, refuse
from .ages import age_range
from .composition import KeyedSample
from .raising import LINKED, linked_or_not, raise_lengths
from .recording import check_length_classes
from .samples import FROM_SURVEY, STAND_IN, Samples
from .settings import SampleSettings
from .strata import strata_table, stratify

PLACES = ("year", "area", "season", "fleet", "stratum")


@dataclass(frozen=True)
class KeyedMarket:
    compositions: list[tuple[Columns, KeyedSample]]
    key_groups: list[list[Columns]]
    """What each key of each composition is of."""
    strata: pl.DataFrame
    has_plus_group: bool


def in_order(*columns: str) -> list[str]:
    """The year and these columns, in their usual order."""
    return [column for column in PLACES if column in {"year", *columns}]


def landed_fish(
    rows: pl.DataFrame, table: str, samples: Samples, by: Sequence[str]
) -> pl.DataFrame:
    """The fish that can stand for the landings of their group."""
    ledger = samples.ledger
    rows = ledger.keep(rows, table, ~FROM_SURVEY, "from a survey", warn=False)
    rows = _in_landings_strata(rows, table, samples)
    if "season" in by:
        rows = ledger.keep(rows, table, pl.col("season").is_not_null(), "in none of the seasons")
    return linked_or_not(rows, table, samples, by)


def _in_landings_strata(rows: pl.DataFrame, table: str, samples: Samples) -> pl.DataFrame:
    """A landing is weighed as a whole, so all its fish are in its stratum, whatever they say."""
    places = samples.landings.select(*PLACES, sample_id="landing_id")
    placed = rows.update(places, on="sample_id", include_nulls=True, maintain_order="left")
    for column in PLACES:
        if placed[column].null_count() > rows[column].null_count():
            samples.ledger.note(
                f"Some {table} have a value of {column} that their landing lacks. It is not used "
                "to raise them: give it in landings."
            )
    refuse(
        placed.filter(LINKED, pl.struct(PLACES).n_unique().over("sample_id") > 1),
        "the fish of sample {sample_id} differ in year, area, season, fleet or stratum. Give each "
        "its own sample_id.",
    )
    return placed


def key_market_samples(
    settings: SampleSettings,
    samples: Samples,
    *,
    by: Sequence[str],
    key_by: Sequence[str],
    survey_otoliths: bool,
) -> KeyedMarket:
    ledger, by, key_by = samples.ledger, in_order(*by), in_order(*key_by)
    otoliths = samples.otoliths.with_row_index("row")
    if not survey_otoliths:
        reason = "from a survey (see survey_otoliths)"
        otoliths = ledger.keep(otoliths, "otoliths", ~FROM_SURVEY, reason, warn=False)
    otoliths = ledger.keep(otoliths, "otoliths", pl.col("length_cm") > 0, "no length")
    lengths = landed_fish(samples.lengths, "lengths", samples, by)
    of = " and ".join(key_by)
    reason = f"no aged otoliths of the same {of} (see key_by)"
    lengths = ledger.keep(lengths, "lengths", among(otoliths, key_by), reason)
    reason = f"no landed fish were measured in the same {of}"
    otoliths = ledger.keep(otoliths, "otoliths", among(lengths, key_by), reason)
    if lengths.is_empty():
        raise AnalysisError(f"No {of} has both lengths and aged otoliths.{ledger.left_out}")
    ledger.use(lengths, "lengths")
    check_length_classes(
        {"lengths": lengths, "otoliths": otoliths}, settings.length_class_cm, ledger
    )
    if samples.lengths_are_otoliths:
        ledger.note(STAND_IN)

    ages, has_plus_group = age_range(otoliths, settings.plus_age)
    columns = in_order("fleet", *settings.strata, *by, *key_by)
    raised = stratify(raise_lengths(lengths, samples), samples, columns, by)
    raised = raised.with_columns(part=pl.struct(key_by).rank("dense"))
    compositions, key_groups = [], []
    for group, rows in groups(raised, by):
        parts = rows.unique("part").sort("part").select(key_by).to_dicts()
        sample = KeyedSample.from_rows(rows, [otoliths.filter(matching(p)) for p in parts], ages)
        compositions.append((group, sample))
        key_groups.append(parts)
    _account_for_otoliths(otoliths, [sample for _, sample in compositions], samples)
    strata = strata_table(raised, samples, columns, by)
    return KeyedMarket(compositions, key_groups, strata, has_plus_group)


def _account_for_otoliths(
    otoliths: pl.DataFrame, compositions: Sequence[KeyedSample], samples: Samples
) -> None:
    rows = pl.concat(frame["row"] for sample in compositions for frame in sample.used_otoliths)
    reason = "no landed fish were measured in their length class"
    used = pl.col("row").is_in(rows.unique().implode())
    samples.ledger.use(
        samples.ledger.keep(otoliths, "otoliths", used, reason, warn=False), "otoliths"
    )
