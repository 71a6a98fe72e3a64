"""What is seen of the fishery: catch rates and catch at age."""

import numpy as np
import polars as pl

from ...contract import AnalysisError, match_code, where
from ...frames import refuse
from ..model.observations import CatchRates, Compositions
from ..settings import CpueSettings, SampleSettings
from .frames import Frames
from .observed import Observed, lognormal
from .stock import Setup

_SAMPLE = ("fleet", "year", "season", "area", "cell", "sample")


def catch_rates(setup: Setup, frames: Frames, series: str, settings: CpueSettings) -> Observed:
    rows = frames["indices"].filter(pl.col("series") == series)
    rows = setup.calendar.with_seasons(setup.calendar.inside(rows, series, setup.ledger))
    fleet = match_code(settings.fleet, setup.fleets, "fleet")
    for first in (zeros := rows.filter(pl.col("value") <= 0)).head(1).to_dicts():
        setup.ledger.note(
            f"{where(first)}: {zeros.height} of the values of {series} are left out, as they are "
            "not above 0. A fleet that took a catch cannot have had a catch rate of 0."
        )
    rows = rows.filter(pl.col("value") > 0).with_columns(pl.col("cv").replace(0, None))
    if settings.cv is not None and not rows["cv"].has_nulls():
        setup.ledger.note(
            f"The cv set for {series} is not used, as every value has its own. To change those, "
            "set cv_multiplier."
        )
    rows = rows.with_columns(
        pl.col("cv").fill_null(pl.lit(settings.cv, pl.Float64)),
        observed="value",
        limit=pl.lit(0.0),
        fleet=pl.lit(fleet),
    )
    refuse(rows.filter(pl.col("age").is_not_null()), "{series} is by age, which cpue cannot fit.")
    refuse(
        rows.filter(~(pl.col("cv") > 0).fill_null(False)),
        "{series} has no cv. Add it, or set cv for the series under cpue.",
    )
    rows, observed = lognormal(rows)
    if observed.positive.sum() < 2:
        raise AnalysisError(f"{series} needs at least two values above 0 in the model's years.")
    steps = np.zeros((rows.height, setup.calendar.steps))
    places = _places(setup, rows)
    for i, row in enumerate(rows.iter_rows(named=True)):
        steps[i, _fished_steps(setup, row, places[row["area"], None][1])] = 1
    data = CatchRates(
        observed,
        steps,
        np.eye(len(places))[[list(places).index((area, None)) for area in rows["area"]]],
        np.array([cells for _, cells in places.values()], float),
        rows["cv"].to_numpy() * settings.cv_multiplier,
        setup.fleets.index(fleet),
    )
    return Observed(data, settings.weight, rows)


def compositions(setup: Setup, frames: Frames) -> dict[str, Observed]:
    """By level: region, zone or cell."""
    rows = setup.calendar.inside(frames["age_compositions"], "age_compositions", setup.ledger)
    rows, oldest = setup.calendar.with_seasons(rows), setup.settings.oldest_age
    for fleet in rows.filter(~pl.col("fleet").is_in(setup.fleets))["fleet"].unique().sort():
        setup.ledger.note(f"The age compositions of {fleet} are left out, as it has no catches.")
    if rows.filter(pl.col("cv").is_null(), pl.col("effective_n").is_not_null()).height:
        setup.ledger.note(
            "The effective_n of age_compositions is not used: a proportion with no cv takes one "
            "from the rule under compositions, however small its sample. Give each a cv."
        )
    rows = _in_age_groups(setup, rows.filter(pl.col("fleet").is_in(setup.fleets)))

    reach = np.c_[np.eye(oldest), np.tri(oldest)]
    caught = setup.stock.fishery.selectivity @ reach > 0
    fleet = rows["fleet"].replace_strict(
        setup.fleets, range(len(setup.fleets)), return_dtype=pl.Int64
    )
    possible = caught[fleet.to_numpy(), rows["group"].to_numpy()]
    refuse(
        rows.filter(~possible, pl.col("observed") > 0),
        "{fleet} caught fish of age {age}, but its selectivity in at_age is 0 there.",
    )
    rows = rows.filter(possible).with_columns(
        limit=pl.col("observed").filter(pl.col("observed") > 0).min().over(_SAMPLE)
    )
    refuse(rows.filter(pl.col("limit").is_null()), "every proportion of this sample is 0.")
    places = _places(setup, rows)
    levels = [places[key][0] for key in rows.select("area", "cell").iter_rows()]
    for level in sorted({"region", "zone", "cell"} - set(levels)):
        if getattr(setup.settings.compositions, level) != SampleSettings():
            setup.ledger.note(f"compositions.{level} is not used, as no sample is of a {level}.")
    return {
        level: _level(setup, rows.filter(pl.Series(levels) == level), level, reach)
        for level in sorted(set(levels))
    }


def _in_age_groups(setup: Setup, rows: pl.DataFrame) -> pl.DataFrame:
    """Ages beyond the model's join its plus group. `group` is a column of `age_groups`."""
    oldest = setup.settings.oldest_age
    refuse(
        rows.filter(pl.col("age") < 1, pl.col("proportion") > 0),
        "the spatial model catches no fish of age 0. Remove the row.",
    )
    # A group takes the rule's c.v., marked by 0, unless each of its ages with fish has its own.
    has_cvs = ((pl.col("cv").fill_null(0) > 0) | (pl.col("proportion") == 0)).all()
    return (
        rows.filter(pl.col("age") >= 1)
        .group_by(*_SAMPLE, pl.col("age").clip(upper_bound=oldest), maintain_order=True)
        .agg(
            pl.col("source_file", "source_line").first(),
            pl.col("plus_group").fill_null(False).any(),
            observed=pl.col("proportion").sum(),
            variance=((pl.col("cv") * pl.col("proportion")) ** 2).sum() * has_cvs,
        )
        .with_columns(
            cv=(pl.col("variance").sqrt() / pl.col("observed")).fill_nan(0),
            group=pl.col("age") - 1 + oldest * pl.col("plus_group").cast(pl.Int64),
        )
    )


def _level(setup: Setup, rows: pl.DataFrame, level: str, age_groups: np.ndarray) -> Observed:
    places = _places(setup, rows)
    samples = rows.unique(_SAMPLE, maintain_order=True).with_row_index("number")
    turns: dict[tuple[int, int], int] = {}
    sources = []
    for row in samples.iter_rows(named=True):
        key = (row["area"], row["cell"])
        for step in _fished_steps(setup, row, places[key][1]):
            turn = turns.setdefault((step, setup.fleets.index(row["fleet"])), len(turns))
            sources.append((row["number"], turn * len(places) + list(places).index(key)))
    matrix = np.zeros((samples.height, len(turns) * len(places)))
    matrix[tuple(np.array(sources).T)] = 1

    numbered = samples.select(*_SAMPLE, "number")
    rows, observed = lognormal(
        rows.join(numbered, _SAMPLE, nulls_equal=True, maintain_order="left")
    )
    rule = setup.settings.compositions
    own = getattr(rule, level)
    step, fleet = np.array(list(turns), np.uint32).T
    data = Compositions(
        observed,
        step,
        fleet,
        np.array([cells for _, cells in places.values()], float),
        matrix,
        age_groups,
        (rows["number"] * age_groups.shape[1] + rows["group"]).to_numpy().astype(np.uint32),
        rows["cv"].to_numpy(),
        np.array([rule.cv_intercept, rule.cv_slope, own.cv_multiplier]),
        (int(step.min()), int(step.max()) + 1),
    )
    return Observed(data, own.weight, rows)


def _places(setup: Setup, rows: pl.DataFrame) -> dict[tuple, tuple[str, np.ndarray]]:
    """The level and cells of each (area, cell) that the rows name."""
    keys = [column for column in ("area", "cell") if column in rows.columns]
    return {
        (row["area"], row.get("cell")): setup.grid.place(row)
        for row in rows.unique(keys, maintain_order=True).iter_rows(named=True)
    }


def _fished_steps(setup: Setup, row: dict, cells: np.ndarray) -> list[int]:
    """The steps that an observation covers. It cannot be of a fleet that did not fish there."""
    stock, fleet = setup.stock, setup.fleets.index(row["fleet"])
    steps = setup.calendar.covering(row["year"], row["season"])
    year, season = np.divmod(steps, len(setup.calendar.seasons))
    has_catch = stock.catch_t[year, season, fleet][:, stock.fishery.area] > 0
    if not (has_catch & stock.is_open[year, season, fleet] & cells).any():
        raise AnalysisError(
            f"{where(row)}: this is an observation of {row['fleet']}, which has no catch there in "
            f"{row['season'] or 'the year'} {row['year']}, or is closed out. Correct catches or "
            "closed_to, or remove the row."
        )
    return steps
