"""Whether each tow's catch is known: a blank is not a zero, nor is a 0 that its fish contradict."""

import polars as pl

from ...contract import AnalysisError, with_optional
from ...frames import groups, refuse, typed
from ...sampling.ledger import Ledger
from .catches import catch_named

_QUANTITIES = dict.fromkeys(("catch_kg", "catch_numbers", "sampled_fraction"), pl.Float64)
CATCH_COLUMNS = {
    **_QUANTITIES,
    "weight_impossible": pl.Boolean,
    "catch_file": pl.String,
    "catch_line": pl.Int64,
}
# Scales may round a smaller catch down to 0.
_LEAST_KG = 0.05


def with_catches(tows: pl.DataFrame, catches: pl.DataFrame | None) -> pl.DataFrame:
    if catches is None:
        return tows
    types = {"station_id": pl.String, **CATCH_COLUMNS}
    origins = {"source_file": "catch_file", "source_line": "catch_line"}
    given = [name for name in types if name in catches.rename(origins, strict=False).columns]
    tows = with_optional(tows, **types).cast(pl.Schema(types))
    catches = typed(catches.rename(origins, strict=False), types).with_columns(
        source_file="catch_file", source_line="catch_line"
    )
    station = pl.col("station_id")
    refuse(catches.filter(station.is_duplicated()), "tow {station_id} has two catches.")
    refuse(
        catches.filter(~station.is_in(tows["station_id"].implode()).fill_null(False)),
        "this catch is of the tow {station_id}, which is not among the tows.",
    )
    replaced = dict.fromkeys([*given, "catch_kg"])
    return tows.update(catches.select(*replaced), on="station_id", include_nulls=True)


def with_evidence(tows: pl.DataFrame, lengths: pl.DataFrame) -> pl.DataFrame:
    """With `measured`, the fish measured; `cubic_kg`, their rough weight; and `caught`."""
    kg, numbers, count = pl.col("catch_kg"), pl.col("catch_numbers"), pl.col("count")
    refuse(tows.filter((kg < 0) | (numbers < 0)), "tow {station_id} has a negative catch.")
    refuse(
        tows.filter(~pl.col("sampled_fraction").is_between(0, 1, closed="right")),
        "tow {station_id} has a sampled_fraction of {sampled_fraction}; it must be in (0, 1].",
    )
    tallies = lengths.group_by(station_id="sample_id").agg(
        measured=count.sum(), cubic_kg=(count * pl.col("length_cm") ** 3).sum() / 1e5
    )
    return tows.join(tallies, on="station_id", how="left", maintain_order="left").with_columns(
        caught=pl.any_horizontal(
            kg > 0, numbers > 0, pl.col("measured") > 0, "weight_impossible"
        ).fill_null(False)
    )


def known_catches(tows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    """The tows whose catch is known, in the years that can have an index."""
    tows = _without_impossible(tows, ledger)
    known = pl.coalesce("catch_kg", "catch_numbers", "measured").is_not_null()
    for station in tows.filter(~known)["station_id"]:
        ledger.note(
            "A tow with neither a catch weight nor lengths nor a count is left out, as its catch "
            "is unknown.",
            f"tow {station}",
        )
    kept = []
    for when, rows in groups(tows.with_columns(known=known), ["series", "year"]):
        place = f"{when['series']} {when['year']}"
        if rows.filter("known", "caught").height:
            kept.append(rows.filter("known"))
        elif rows["known"].all():
            ledger.note(
                "No tow has a record of the stock, so the index is 0. If the stock was not "
                "recorded, or has another code, correct that or leave the year out with `years`.",
                place,
            )
            kept.append(rows)
        elif rows["known"].any():
            ledger.note("A year whose only known catches are zeros has no index.", place)
    if not kept:
        raise AnalysisError("No tow has a catch weight, a count or lengths for this stock.")
    return pl.concat(kept)


def _without_impossible(tows: pl.DataFrame, ledger: Ledger) -> pl.DataFrame:
    kg, numbers, measured = pl.col("catch_kg"), pl.col("catch_numbers"), pl.col("measured")
    has_weight = pl.coalesce(pl.col("cubic_kg") > _LEAST_KG, numbers > 0)
    bad_weight = (pl.col("weight_impossible") | ((kg == 0) & has_weight)).fill_null(False)
    too_few = (numbers < measured - 0.5) | ((numbers == 0) & pl.col("caught"))
    bad_count = too_few.fill_null(False)
    for row in tows.filter(bad_weight).rows(named=True):
        ledger.note(
            "A catch weight that is impossible for its fish (too light, too heavy or 0) is left "
            "out, and the catch is taken as not weighed. Check the units.",
            catch_named(row),
        )
    for row in tows.filter(bad_count).rows(named=True):
        ledger.note(
            "A catch_numbers that is too low for the tow's weight or lengths is left out.",
            catch_named(row),
        )
    return tows.with_columns(
        catch_kg=pl.when(~bad_weight).then(kg), catch_numbers=pl.when(~bad_count).then(numbers)
    )
