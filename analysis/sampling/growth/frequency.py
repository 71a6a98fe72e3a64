"""The population's length frequency: small fish from surveys and large ones from landings."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from ...arrays import Array, ratio
from ...contract import AnalysisError, match_code, with_optional
from ...frames import Columns, groups, matching, refuse
from ...wording import label
from ..clusters import ClusterSample
from ..key import length_class
from ..ledger import Ledger
from ..market import in_order, landed_fish
from ..raising import raise_lengths
from ..samples import FROM_SURVEY, Samples
from ..strata import strata_table, stratify
from ..tidy import tidy
from .settings import GrowthSettings

FEW_AT_JOIN = 10


@dataclass(frozen=True)
class Frequency:
    classes_cm: Array
    shares: Array
    """(1 + replicate, class): the estimate, and then its bootstrap."""
    sources: dict[str, Array]
    """The estimate from each source, scaled as it enters the composite."""
    join_cm: float | None
    rows: pl.DataFrame
    """The `row` and `class_cm` of the lengths that it is made of."""

    def table(self, cell: Columns) -> pl.DataFrame:
        absent = np.full(len(self.classes_cm), np.nan)
        return tidy(
            cell,
            ("year", "area"),
            length_cm=self.classes_cm,
            proportion=self.shares[0],
            survey=self.sources.get("survey", absent),
            commercial=self.sources.get("commercial", absent),
            at_join=self.classes_cm == self.join_cm,
        )


def raised_sources(
    settings: GrowthSettings, samples: Samples, stations: pl.DataFrame | None
) -> dict[str, pl.DataFrame]:
    """The lengths of each source that is wanted and present, numbered and with their weights."""
    ledger, lengths = samples.ledger, samples.lengths.with_row_index("row")
    if settings.length_frequency != "composite":
        wanted = FROM_SURVEY if settings.length_frequency == "survey" else ~FROM_SURVEY
        reason = f"not {settings.length_frequency} lengths"
        if lengths.filter(wanted).is_empty():
            raise AnalysisError(
                f"There are no {settings.length_frequency} lengths. Set length_frequency = "
                '"composite" to use those that there are.'
            )
        lengths = ledger.keep(lengths, "lengths", wanted, reason, warn=False)
    sources = {}
    if (towed := lengths.filter(FROM_SURVEY)).height:
        sources["survey"] = _raise_tows(settings, towed, stations, ledger)
    if (landed := lengths.filter(~FROM_SURVEY)).height:
        by, columns = ["year", "area"], in_order("area", "fleet", *settings.strata)
        landed = raise_lengths(landed_fish(landed, "lengths", samples, by), samples)
        sources["commercial"] = stratify(landed, samples, columns, ["year"])
        strata_table(sources["commercial"], samples, columns, by)
    return sources


def population_frequency(
    settings: GrowthSettings,
    cell: Columns,
    sources: dict[str, pl.DataFrame],
    otolith_classes_cm: Array,
    rng: np.random.Generator,
    ledger: Ledger,
) -> Frequency | None:
    """That of one year and area, or None if no fish were measured there."""
    found = {name: _of_cell(rows, cell) for name, rows in sources.items()}
    found = {name: rows for name, rows in found.items() if rows.height}
    if not found:
        return None
    every_cm = [otolith_classes_cm, *(rows["class_cm"].to_numpy() for rows in found.values())]
    classes_cm = np.unique(np.concatenate(every_cm))
    shares, measured = {}, {}
    for name, rows in found.items():
        sample = ClusterSample.from_rows(rows.with_columns(part=0), "class_cm", classes_cm)
        replicates = sample.resample(rng, settings.bootstraps)[0][:, 0]
        shares[name], measured[name] = np.vstack([sample.shares, replicates]), sample.counts.sum(0)
    rows = {name: frame.select("row", "class_cm") for name, frame in found.items()}
    if len(found) == 1:
        ((name, only),) = shares.items()
        if name == "commercial" and found[name]["sample_id"].count():
            ledger.note(
                "The length frequency comes from landings alone. They lack the small fish, so "
                "mean lengths of the youngest ages are too high: consider min_age.",
                label(cell),
            )
        return Frequency(classes_cm, only, {name: only[0]}, None, rows[name])

    survey, commercial = shares["survey"], shares["commercial"]
    join = _join(settings, cell, classes_cm, survey[0], commercial[0])
    if min(n[join] for n in measured.values()) < FEW_AT_JOIN:
        ledger.note(
            f"The survey and commercial lengths are joined on under {FEW_AT_JOIN} fish. Choose "
            "another join_cm, or widen length_class_cm.",
            f"{label(cell)} ({classes_cm[join]:g} cm)",
        )
    scale = ratio(commercial[:, join], survey[:, join])
    # A replicate with no fish at the join keeps the estimate's scale.
    scaled = survey * np.where(scale > 0, scale, scale[0])[:, None]
    joined = np.hstack([scaled[:, :join], commercial[:, join:]])
    total = joined.sum(axis=1, keepdims=True)
    used = [
        rows["survey"].filter(pl.col("class_cm") <= classes_cm[join]),
        rows["commercial"].filter(pl.col("class_cm") >= classes_cm[join]),
    ]
    parts = {"survey": scaled[0] / total[0], "commercial": commercial[0] / total[0]}
    composite = np.nan_to_num(ratio(joined, total))
    return Frequency(classes_cm, composite, parts, float(classes_cm[join]), pl.concat(used))


def _of_cell(rows: pl.DataFrame, cell: Columns) -> pl.DataFrame:
    """Otoliths of no area take all the year's lengths. Lengths of no area are a fallback."""
    rows = rows.filter(matching({"year": cell["year"]}))
    if cell["area"] is None:
        return rows
    own = rows.filter(pl.col("area") == cell["area"])
    return own if own.height else rows.filter(pl.col("area").is_null())


def _join(
    settings: GrowthSettings, cell: Columns, classes_cm: Array, survey: Array, commercial: Array
) -> int:
    shared = (survey > 0) & (commercial > 0)
    advice = 'or set length_frequency to "survey" or "commercial".'
    if settings.join_cm is not None:
        wanted = pl.select(length_cm=settings.join_cm).select(
            length_class(settings.length_class_cm)
        )
        shared &= classes_cm == wanted.item()
        if not shared.any():
            raise AnalysisError(
                f"In {label(cell)} the survey and the landings do not both have fish of "
                f"{settings.join_cm:g} cm. Choose another join_cm, {advice}"
            )
    if not shared.any():
        raise AnalysisError(
            f"In {label(cell)} the survey and the landings share no length class, so they cannot "
            f"be joined. Widen length_class_cm, {advice}"
        )
    return int(np.argmax(commercial * shared))


def _raise_tows(
    settings: GrowthSettings, rows: pl.DataFrame, stations: pl.DataFrame | None, ledger: Ledger
) -> pl.DataFrame:
    """Each tow's fish as their part of the stratified total, in the shape of raised landings."""
    refuse(
        rows.filter(pl.col("scale_factor") <= 0),
        "scale_factor is {scale_factor:g}. Leave it blank if the whole tow was measured.",
    )
    if settings.survey is not None:
        chosen = pl.col("survey") == match_code(settings.survey, rows["survey"].unique(), "survey")
        rows = ledger.keep(rows, "lengths", chosen, "not in the chosen survey", warn=False)
    for year in rows.filter(pl.col("survey").n_unique().over("year") > 1)["year"].unique().sort():
        ledger.note("The lengths of several surveys were added up. Set survey.", str(year))
    if stations is None:
        rows = rows.with_columns(tow_weight=1.0)
    else:
        rows = rows.join(
            _tow_weights(stations, ledger), on="sample_id", how="left", maintain_order="left"
        )
        reason = "from a tow that is not valid, or whose catch is unknown"
        rows = ledger.keep(rows, "lengths", pl.col("tow_weight").is_not_null(), reason)
    stratum = ["year", "area", "survey", "stratum"]
    raised = pl.col("count") * pl.col("scale_factor").fill_null(1) * pl.col("tow_weight")
    return rows.sort(stratum, maintain_order=True).with_columns(
        stratum_id=pl.struct(stratum).rle_id(),
        kg=pl.col("count"),
        grade_kg=raised.sum().over("sample_id", "grade"),
        landing_kg=1.0,
        stratum_kg=pl.col("sample_id").n_unique().over(stratum).cast(pl.Float64),
    )


def _tow_weights(stations: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """Stratum area over its tows and the tow's effort, as far as the whole survey records them."""
    sizes = dict.fromkeys(("area_km2", "swept_km2", "minutes"), pl.Float64)
    stations = with_optional(stations, year=pl.Int64, survey=pl.String, stratum=pl.String, **sizes)

    def if_complete(column: str) -> pl.Expr:
        complete = (pl.col(column).fill_null(0) > 0).all().over("survey", "year")
        return pl.when(complete).then(column)

    for column, unused in (
        ("area_km2", True),
        ("swept_km2", True),
        ("minutes", if_complete("swept_km2").is_null()),
    ):
        known = pl.col(column).fill_null(0) > 0
        gaps = stations.filter(unused, ~known, known.any().over("survey", "year"))
        for survey, tows in groups(gaps.sort("station_id"), ["survey", "year"]):
            ledger.note(
                f"Some tows have no {column}, so none of that survey's lengths are weighted by it. "
                "Fill it in, or mark those tows not valid.",
                f"{label(survey)} ({tows.height} such tows, the first {tows['station_id'][0]})",
            )
    per_tow = if_complete("area_km2") / pl.len().over("survey", "year", "stratum")
    effort = pl.coalesce(if_complete("swept_km2"), if_complete("minutes"), 1.0)
    return stations.select(
        sample_id=pl.col("station_id").cast(pl.String), tow_weight=per_tow.fill_null(1) / effort
    )
