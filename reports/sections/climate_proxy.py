"""The report of a `climate_proxy` analysis."""

import polars as pl
from matplotlib.axes import Axes

from ..blocks import Block, Figure, Heading, Table, Topic
from ..plotting import (
    BLACK,
    BLUE,
    GREY,
    VERMILION,
    at_most,
    in_unit,
    legend,
    panels,
    single,
    whole_ticks,
)
from ..view import View

TOPIC = Topic("Climate proxies", place=60)

_MAX_PANELS = 8
_TIME = (pl.col("year") + (pl.col("month").fill_null(1) - 1) / 12).alias("time")


def section(view: View) -> list[Block]:
    series = view.table("climate_series")
    units = dict(series.select("series", "unit").iter_rows())
    breaks, splices = view.table("climate_breaks"), view.table("climate_splices")
    ranking, extended = view.table("climate_proxy_ranking"), view.table("climate_extended")
    correlations, compared = view.table("climate_correlations"), view.table("climate_comparisons")
    blocks: list[Block] = [Heading("The series")]
    if ranking.height:
        blocks.append(_ranking(ranking))
    blocks.append(_series(series))
    if correlations.height:
        blocks.append(_correlations(correlations))
    blocks.append(Heading("Breaks"))
    if breaks.height:
        blocks.append(_breaks(breaks))
    if splices.height:
        blocks.append(_splices(splices))
    blocks.append(_cusums(view.table("climate_cusums"), breaks, splices, units))
    if compared.height:
        blocks.append(_comparisons(compared, breaks, splices, units))
    if extended.height:
        blocks += [Heading("The extended series"), _extension(extended, units)]
    return blocks


def _table(rows: pl.DataFrame, caption: str, formats: dict[str, str], **labels: str) -> Table:
    return Table(rows.select(*labels), caption, labels, formats)


def _ranking(ranking: pl.DataFrame) -> Table:
    return _table(
        ranking,
        f"Candidate proxies for {ranking['target'][0]}. Those with a break come after those "
        "without; then the score, correlation² × coverage, decides.",
        {"correlation": ".2f", "overlap_years": ".0f", "coverage": ".0%", "score": ".2f"},
        rank="Rank",
        series="Series",
        correlation="Correlation",
        overlap_years="Years shared",
        stationarity="Stationarity",
        coverage="Coverage",
        score="Score",
    )


def _series(series: pl.DataFrame) -> Table:
    return _table(
        series,
        "The series examined. Missing values are those between the first and the last.",
        {"first_year": "d", "last_year": "d"},
        series="Series",
        first_year="From",
        last_year="To",
        n_values="Values",
        n_missing="Missing",
        mean="Mean",
        unit="Unit",
    )


def _correlations(correlations: pl.DataFrame) -> Table:
    return _table(
        correlations,
        "Correlations of anomalies (departures from each calendar month's mean), with 95% "
        "intervals that allow for autocorrelation. A pair with an annual series uses annual means.",
        dict.fromkeys(("correlation", "lower", "upper"), ".2f"),
        series="Series",
        reference="With",
        n_values="Values shared",
        correlation="Correlation",
        lower="Lower",
        upper="Upper",
    )


def _breaks(breaks: pl.DataFrame) -> Table:
    return _table(
        breaks,
        "Shifts in level, in each series' own unit. Earliest and latest are the 95% interval of "
        "the date, in decimal years.",
        {"time_lower": ".1f", "time_upper": ".1f", "shift": "+.2f", "p_value": ".2g"},
        series="Series",
        year="Year",
        month="Month",
        time_lower="Earliest",
        time_upper="Latest",
        shift="Shift",
        p_value="p",
        reference="Against",
        basis="Why this series",
    )


def _splices(splices: pl.DataFrame) -> Table:
    return _table(
        splices,
        "Splices, and the shift at each with its 95% interval, where a reference spans it.",
        dict.fromkeys(("shift", "lower", "upper"), "+.2f"),
        series="Series",
        year="Year",
        month="Month",
        shift="Shift",
        lower="Lower",
        upper="Upper",
        reference="Against",
    )


def _mark(axes: Axes, names: list[str], breaks: pl.DataFrame, splices: pl.DataFrame) -> None:
    """Draw the splices and breaks of these series that fall within the panel's own data."""
    among = pl.col("series").is_in(names) & _TIME.is_between(*axes.dataLim.intervalx)
    axes.axhline(0, color=GREY, linewidth=0.6)
    for time in splices.filter(among).select(_TIME)["time"]:
        axes.axvline(time, color=BLACK, linestyle="--", linewidth=0.9, label="Splice", zorder=3)
    for row in breaks.filter(among).iter_rows(named=True):
        axes.axvspan(row["time_lower"], row["time_upper"], color=VERMILION, alpha=0.2, lw=0)
        axes.axvline(row["time"], color=VERMILION, linewidth=1, label="Break, with 95% interval")
    whole_ticks(axes)


def _cusums(
    sums: pl.DataFrame, breaks: pl.DataFrame, splices: pl.DataFrame, units: dict[str, str | None]
) -> Figure:
    names = sorted(units, key=lambda name: name not in breaks["series"])
    names, cut = at_most(names, _MAX_PANELS, "series, breaks first,")
    titles = [in_unit(name, units[name]) for name in names]
    canvas, grid = panels(titles, "Year", "Cumulative departure", columns=2, share_y=False)
    for axes, name in zip(grid, names, strict=True):
        rows = sums.filter(series=name).with_columns(_TIME)
        axes.plot(rows["time"], rows["cusum"], color=GREY, linewidth=0.5, label="From the mean")
        axes.plot(rows["time"], rows["anomaly_cusum"], color=BLUE, label="From monthly means")
        _mark(axes, [name], breaks, splices)
    legend(canvas)
    return Figure(
        canvas,
        "Cumulative sums of departures from the long-term mean. The line kinks where the mean "
        f"changes; a kink that all the series share is the climate's own.{cut}",
        sums,
    )


def _comparisons(
    sums: pl.DataFrame, breaks: pl.DataFrame, splices: pl.DataFrame, units: dict[str, str | None]
) -> Figure:
    pairs = sums.select("series", "reference").unique(maintain_order=True).rows()
    pairs.sort(key=lambda pair: not set(pair) & set(breaks["series"]))
    shown, cut = at_most(pairs, _MAX_PANELS, "pairs, breaks first,")
    titles = [f"{in_unit(name, units[name])} against {reference}" for name, reference in shown]
    # On an axis of its own, mere noise would look as much like a V as a real break does.
    same_unit = len({units[name] for name, _ in shown}) == 1
    canvas, grid = panels(
        titles, "Year", "Cumulative difference", columns=2, height_in=1.6, share_y=same_unit
    )
    for axes, (name, reference) in zip(grid, shown, strict=True):
        rows = sums.filter(series=name, reference=reference).with_columns(_TIME)
        axes.plot(rows["time"], rows["comparative_cusum"], color=GREY, lw=0.5, label="Of values")
        axes.plot(rows["time"], rows["difference_cusum"], color=BLUE, label="Of anomalies")
        _mark(axes, [name, reference], breaks, splices)
    legend(canvas)
    return Figure(
        canvas,
        "Comparative cumulative sums: each series less a multiple of its reference, which takes "
        f"out the climate that they share. A V or a peak marks a shift in one.{cut}",
        sums,
    )


def _extension(extended: pl.DataFrame, units: dict[str, str | None]) -> Figure:
    name, proxy = extended.select("series", "proxy").row(0)
    normal = pl.col("value") - pl.col("anomaly")
    yearly = extended.group_by("year", maintain_order=True).agg(
        observed=pl.when(pl.col("observed").all()).then(pl.col("anomaly").mean()),
        predicted=pl.when(pl.col("predicted").is_not_null().all()).then(
            (pl.col("predicted") - normal).mean()
        ),
    )
    canvas, axes = single("Year", f"Mean anomaly of {in_unit(name, units[name])}")
    axes.plot(yearly["year"], yearly["predicted"], label=f"Predicted from {proxy}")
    axes.plot(yearly["year"], yearly["observed"], "o", color=BLACK, label="Observed")
    whole_ticks(axes)
    legend(canvas)
    return Figure(
        canvas,
        f"Yearly means of {name}, observed and predicted. The download has each value with its "
        "95% prediction interval. Predictions vary less than the real series would.",
        extended,
    )
