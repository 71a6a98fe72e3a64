"""The report's section for a projection."""

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .. import plotting
from ..blocks import Block, Figure, Heading, Table, Topic
from ..view import View

TOPIC = Topic("Harvest advice", place=20, leading=True)

MAX_SCENARIOS = 12
PAST_YEARS = 15
# Years ahead at which the decision table is shown, besides the last.
HORIZONS = (5, 10)
LEVELS = {
    "target": ("Target", plotting.GREEN, "--"),
    "soft_limit": ("Soft limit", plotting.ORANGE, "-."),
    "hard_limit": ("Hard limit", plotting.VERMILION, ":"),
}


def section(view: View) -> list[Block]:
    return [
        Heading("Decision table"),
        *_decisions(view),
        _futures(view),
        _risks(view),
        Heading("Reference points"),
        _kobe(view),
        _yield(view),
    ]


def _decisions(view: View) -> list[Block]:
    several = len(view.variants) > 1
    rows, rebuilding = view.table("decision_table", None), view.table("rebuilding", None)
    year = pl.col("year")
    ahead, last = year - year.min().over("variant"), year == year.max().over("variant")
    shown = rows.filter(last | ahead.is_in(HORIZONS)).sort("year", maintain_order=True)
    chances = {
        "p_above_target": f"P(above target{_shared(view, 'target')})",
        "p_below_soft_limit": f"P(below soft limit{_shared(view, 'soft_limit')})",
        "p_below_hard_limit": f"P(below hard limit{_shared(view, 'hard_limit')})",
        "p_catch_not_taken": "P(catch not taken)",
    }
    owners = {"variant": "Variant"} if several else {}
    labels = owners | {"year": "Year", "scenario": "Scenario", "mean_catch_t": "Mean catch (t)"}
    labels |= {"depletion": "Median share of B0"} | chances
    decisions = Table(
        shown.select(*labels),
        "What each yearly catch or harvest rule does to the spawning biomass, and its chance (P) "
        "of being above the target or below a limit in that year." + _extrapolations(view),
        labels,
        dict.fromkeys(chances, _chance) | {"mean_catch_t": ",.0f", "depletion": ".0%"},
        numbers=rows,
        whole=True,
    )
    if (rebuilding["years_to_rebuild"].fill_null(1) == 0).all():
        return [decisions]
    rebuilt = pl.col("year", "years_to_rebuild").cast(pl.String).fill_null("not within the years")
    return [
        decisions,
        Table(
            rebuilding.select(*owners, "scenario", rebuilt),
            "Time to rebuild: from when the stock stays above the target, to the end of the "
            f"projection, with at least the chance set{_shared(view, 'rebuild_probability')}.",
            labels | {"years_to_rebuild": "Years to wait"},
            numbers=rebuilding,
            whole=True,
        ),
    ]


def _extrapolations(view: View) -> str:
    """For the decision table's caption, which goes wherever the table is shown."""
    rows = view.table("projected_covariates", None)
    if rows.is_empty():
        return ""
    value, low, high = pl.col("value"), pl.col("lowest_fitted"), pl.col("highest_fitted")
    beyond = pl.max_horizontal(low - value, value - high)
    rows = rows.filter(beyond > 1e-9 * (high - low)).sort(beyond, maintain_order=True)
    notes: dict[str, list[str]] = {}
    for own in rows.partition_by("variant", "covariate"):
        worst, others = own.row(-1, named=True), own.height - 1
        facts = (
            f"{worst['covariate']} is {worst['value']:.4g} for {worst['year']}, outside the range "
            f"over which its effect was fitted, {worst['lowest_fitted']:.4g} to "
            f"{worst['highest_fitted']:.4g}"
        ) + f" (as it is for {others} more of the years)" * (others > 0)
        held = worst["value_used"] != worst["value"]
        note = (
            f"{facts}, and is held to that range"
            if held
            else f"Warning: these chances rest on an extrapolation. {facts}"
        )
        notes.setdefault(note, []).append(worst["variant"])
    return "".join(
        f" {note}" + f" (in {', '.join(variants)})" * (len(variants) < len(view.variants)) + "."
        for note, variants in notes.items()
    )


def _shared(view: View, setting: str) -> str:
    """A share for a label, if all the variants have the same."""
    values = {view.settings(variant)[setting] for variant in view.variants}
    return f", {100 * values.pop():g}%" if len(values) == 1 else ""


def _chance(probability: float) -> str:
    """Draws cannot show that anything is impossible, or certain."""
    return "<1%" if probability < 0.01 else ">99%" if probability > 0.99 else f"{probability:.0%}"


def _scenarios(rows: pl.DataFrame) -> tuple[list[pl.DataFrame], str]:
    return plotting.at_most(rows.partition_by("scenario"), MAX_SCENARIOS, "scenarios")


def _futures(view: View) -> Figure:
    settings = view.settings()
    rows, past = view.table("projection"), view.table("stock_status").tail(PAST_YEARS)
    scenarios, cut = _scenarios(rows)
    canvas, panels = plotting.panels(
        [own["scenario"][0] for own in scenarios],
        "Year",
        "Spawning biomass / B0",
        columns=3 if len(scenarios) in (5, 6, 9) else 4,
        height_in=1.8,
    )
    for axes, own in zip(panels, scenarios, strict=True):
        joined = pl.concat([past, own], how="diagonal")
        plotting.band(axes, joined["year"], joined["depletion_lower"], joined["depletion_upper"])
        axes.plot(past["year"], past["depletion"], color=plotting.BLACK, label="Estimated")
        axes.plot(joined["year"][past.height - 1 :], joined["depletion"][past.height - 1 :])
        for level, (label, colour, style) in LEVELS.items():
            axes.axhline(settings[level], color=colour, linestyle=style, linewidth=1, label=label)
        plotting.whole_ticks(axes)
    plotting.from_zero(panels[0])
    panels[0].yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    plotting.legend(canvas)
    caption = f"The stock under each yearly catch or rule: the median, and 95% of the draws.{cut}"
    return Figure(canvas, caption, rows)


def _risks(view: View) -> Figure:
    rows = view.table("decision_table")
    titles = {
        "p_above_target": "P(above the target)",
        "p_below_soft_limit": "P(below the soft limit)",
        "mean_catch_t": "Mean catch taken (t)",
    }
    canvas, panels = plotting.panels(list(titles.values()), "Year", "", share_y=False)
    scenarios, cut = _scenarios(rows)
    for axes, name in zip(panels, titles, strict=True):
        for position, own in enumerate(scenarios):
            step = max(1, own.height // 4)
            style = plotting.look(position, markevery=(position % step, step))
            dashes = "--" if own["catch_level_t"][0] is None else "-"
            axes.plot(own["year"], own[name], linestyle=dashes, label=own["scenario"][0], **style)
        if name.startswith("p_"):
            axes.set_ylim(-0.02, 1.02)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        plotting.whole_ticks(axes)
    plotting.legend(canvas, columns=7 if len(scenarios) <= 7 else 4)
    return Figure(canvas, f"The decision table, year by year. Harvest rules are dashed.{cut}", rows)


def _kobe(view: View) -> Block:
    history, draws = view.table("stock_status"), view.table("stock_status_draws")
    basis, biomass, fishing = "msy", "B_MSY", "F_MSY"
    if history["f_over_msy"].has_nulls():
        basis, biomass, fishing = "target", "its target", "the target rate"
    x, y = f"ssb_over_{basis}", f"f_over_{basis}"
    if history[y].has_nulls():
        return Table(
            history, "The stock's past status. It has no F_MSY or target F for a Kobe plot."
        )
    canvas, axes = plotting.single(
        f"Spawning biomass / {biomass}", f"Fishing mortality / {fishing}", height_in=4.8
    )
    right, top = (
        1.08 * max(2, history[name].to_numpy().max(), np.quantile(draws[name], 0.99))
        for name in (x, y)
    )
    for across, up, colour in (
        ((0, 1), (1, top), plotting.VERMILION),
        ((1, right), (1, top), plotting.ORANGE),
        ((0, 1), (0, 1), "#F0E442"),
        ((1, right), (0, 1), plotting.GREEN),
    ):
        axes.fill_between(across, *up, color=colour, alpha=0.22, linewidth=0)
    axes.scatter(draws[x], draws[y], 5, plotting.BLUE, alpha=0.3, linewidths=0)
    axes.plot(history[x], history[y], "o-", color=plotting.BLACK, linewidth=0.8, markersize=2.5)
    for row, mark in ((history.row(0, named=True), "s"), (history.row(-1, named=True), "o")):
        style = {"markersize": 8, "color": plotting.BLACK, "markerfacecolor": "white"}
        axes.plot(row[x], row[y], mark, label=str(row["year"]), **style)
    axes.set(xlim=(0, right), ylim=(0, top))
    axes.legend(loc="upper right")
    safe = draws.filter(pl.col(x) >= 1, pl.col(y) <= 1).height / draws.height
    caption = (
        f"Kobe plot. Left of 1 the stock is below {biomass}, and above 1 it is fished harder than "
        f"{fishing}. The cloud is the uncertainty of {draws['year'][0]}: {_chance(safe)} of it is "
        "in the lower right quarter, where neither is so."
    )
    return Figure(canvas, caption, history)


def _yield(view: View) -> Figure:
    curve = view.table("yield_curve")
    rates = dict(view.table("parameters").select("parameter", "estimate").iter_rows())
    titles = {
        "yield_t": "Yield (t a year)",
        "yield_per_recruit_kg": "Yield per recruit (kg)",
        "depletion": "Spawning biomass / B0",
    }
    canvas, panels = plotting.panels(
        list(titles.values()), "Fishing mortality (per year)", "", share_y=False
    )
    x = curve["fishing_mortality"]
    plotting.band(panels[0], x, curve["yield_lower_t"], curve["yield_upper_t"])
    for axes, name in zip(panels, titles, strict=True):
        axes.plot(x, curve[name])
        plotting.from_zero(axes)
        _mark_rates(axes, rates)
    panels[2].yaxis.set_major_formatter(PercentFormatter(1))
    plotting.legend(canvas)
    caption = (
        "The stock in equilibrium with mean recruitment, against the fishing mortality of the most "
        "heavily fished age. The band is a 95% interval."
    )
    return Figure(canvas, caption, curve)


def _mark_rates(axes: Axes, rates: dict[str, float | None]) -> None:
    for name, label, colour, style in (
        ("f_msy", "F_MSY", plotting.VERMILION, "-"),
        ("f_target", "F at the target", plotting.GREEN, "--"),
        ("f_0_1", "F0.1", plotting.BLACK, ":"),
    ):
        if (rate := rates[name]) is not None:
            axes.axvline(rate, color=colour, linestyle=style, linewidth=1, label=label)
