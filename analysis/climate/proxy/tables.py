"""The result tables of a `climate_proxy` analysis."""

import numpy as np
import polars as pl

from ...contract import Z_95
from ..series import Series
from .breaks import NO_REFERENCE, Break, Comparison, shift_at_splice
from .pairs import MIN_CORRELATION, Pair, months_of

_TEXT, _WHOLE, _REAL = pl.String, pl.Int64, pl.Float64
STEADY, UNTESTED, DOUBTFUL, BROKEN = "steady", "untested", "doubtful", "broken"


def series_table(records: list[Series]) -> pl.DataFrame:
    rows = []
    for record in records:
        months = months_of(record)
        steps = (months[-1] - months[0]) * record.per_year // 12 + 1
        rows.append(
            {
                "series": record.name,
                "unit": record.unit,
                "annual": record.annual,
                "first_year": record.first_year,
                "last_year": record.last_year,
                "n_values": len(months),
                "n_missing": int(steps - len(months)),
                "mean": float(np.nanmean(record.values)),
            }
        )
    return pl.DataFrame(rows, schema_overrides={"unit": _TEXT})


def correlation_table(pairs: list[Pair]) -> pl.DataFrame:
    schema = {"series": _TEXT, "reference": _TEXT, "annual": pl.Boolean, "n_values": _WHOLE}
    rows = [
        (*p.names, p.series.annual, len(p.months), p.correlation, *p.correlation_interval)
        for p in pairs
    ]
    reals = dict.fromkeys(("correlation", "lower", "upper"), _REAL)
    return pl.DataFrame(rows, schema={**schema, **reals}, orient="row")


def comparison_table(comparisons: list[Comparison]) -> pl.DataFrame:
    rows = [
        (
            c.series.name,
            c.pair and c.pair.reference.name,
            len(c.months),
            c.p_value if c.tested else None,
            len(c.steps),
        )
        for c in comparisons
    ]
    schema = {"series": _TEXT, "reference": _TEXT, "n_values": _WHOLE, "p_value": _REAL}
    return pl.DataFrame(rows, schema={**schema, "n_breaks": _WHOLE}, orient="row")


def break_table(breaks: list[Break], splices: dict[str, list[int]]) -> pl.DataFrame:
    rows = [
        (
            one.series,
            one.reference,
            *_year_and_month(one.month, one.comparison.series.annual),
            *(month / 12 for month in (one.month, *one.interval)),
            one.shift,
            one.shift_se,
            one.step.p_value,
            one.splice(splices) is not None,
            one.basis,
        )
        for one in breaks
    ]
    reals = ("time", "time_lower", "time_upper", "shift", "shift_se", "p_value")
    schema = {"series": _TEXT, "reference": _TEXT, "year": _WHOLE, "month": _WHOLE}
    schema |= {**dict.fromkeys(reals, _REAL), "at_splice": pl.Boolean, "basis": _TEXT}
    return pl.DataFrame(rows, schema=schema, orient="row")


def splice_table(splices: dict[str, list[int]], comparisons: list[Comparison]) -> pl.DataFrame:
    """The shift at each splice, against the reference that measures it best."""
    rows = []
    for name, months in sorted(splices.items()):
        for month in months:
            measured = [
                (*shift_at_splice(c, name, month), next(n for n in c.names if n != name))
                for c in comparisons
                if c.pair and name in c.names and c.spans(month)
            ]
            best = min(measured, key=lambda one: one[1], default=(None, None, None))
            rows.append((name, *_year_and_month(month, False), *best))
    schema = {"series": _TEXT, "year": _WHOLE, "month": _WHOLE}
    schema |= {"shift": _REAL, "shift_se": _REAL, "reference": _TEXT}
    shift, reach = pl.col("shift"), Z_95 * pl.col("shift_se")
    table = pl.DataFrame(rows, schema=schema, orient="row")
    return table.with_columns(lower=shift - reach, upper=shift + reach)


def ranking_table(
    target: Series,
    records: list[Series],
    pairs: list[Pair],
    comparisons: list[Comparison],
    breaks: list[Break],
    years: tuple[int, int],
) -> pl.DataFrame:
    """Usable series first; among them those with no break; and then by score.

    The score, r² × coverage, is the share of the target's variance over the wanted years that a
    proxy could supply.
    """
    with_target = {pair.series.name: pair for pair in pairs if pair.reference.name == target.name}
    rows = []
    for record in (record for record in records if record is not target):
        pair = with_target.get(record.name)
        bases = [one.basis for one in breaks if one.series == record.name]
        tested = any(c.checks(record.name) for c in comparisons)
        if bases:
            stationarity = DOUBTFUL if set(bases) == {NO_REFERENCE} else BROKEN
        else:
            stationarity = STEADY if tested else UNTESTED
        coverage = float(np.mean(~np.isnan(record.between(*years))))
        rows.append(
            {
                "target": target.name,
                "series": record.name,
                "usable": pair is not None and abs(pair.correlation) >= MIN_CORRELATION,
                "coarser": record.annual and not target.annual,
                "correlation": pair and pair.correlation,
                "overlap_years": pair and pair.years,
                "stationarity": stationarity,
                "n_breaks": len(bases),
                "coverage": coverage,
                "score": pair and pair.correlation**2 * coverage,
            }
        )
    reals = {"correlation": _REAL, "overlap_years": _REAL, "score": _REAL}
    order = [~pl.col("usable"), "coarser", pl.col("stationarity") == BROKEN, -pl.col("score")]
    table = pl.DataFrame(rows, schema_overrides=reals).sort(*order, "series", nulls_last=True)
    return table.drop("coarser").with_row_index("rank", 1).cast({"rank": _WHOLE})


def _year_and_month(month: int, annual: bool) -> tuple[int, int | None]:
    return month // 12, None if annual else month % 12 + 1
