"""The report's section for closures."""

import math
from typing import Any

import polars as pl
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from .. import plotting
from ..blocks import Block, Figure, Heading, Paragraph, Table, Topic
from ..maps import Lattice
from ..view import View

TOPIC = Topic("Closures", place=40, leading=True)

MAX_SCENARIOS = 8
MAX_MAPPED = 4
KEY = ["scenario", "catch_multiplier"]
LEVELS = {"target": "Target", "soft_limit": "Soft limit", "hard_limit": "Hard limit"}
COSTS = {"catch_t": "Catch", "catch_rate": "Catch rate", "travel_nmi": "Distance from port"}
Looks = dict[str, dict[str, Any]]
_TOTAL = pl.col("fleet").is_null()


def section(view: View) -> list[Block]:
    scenarios = view.table("closure_scenarios")
    names = scenarios["scenario"].unique(maintain_order=True).to_list()
    looks = {
        name: {"color": colour, "marker": marker}
        for name, colour, marker in zip(
            names[:MAX_SCENARIOS],
            (plotting.BLACK, *plotting.PALETTE[:6], plotting.GREY),
            plotting.MARKERS,
            strict=False,
        )
    }
    closures = scenarios.filter(pl.col("cells") > 0)["scenario"].unique(maintain_order=True)
    blocks: list[Block] = [Heading("Closures beside catch cuts"), *_decisions(view)]
    if len(names) > MAX_SCENARIOS or len(closures) > MAX_MAPPED:
        blocks.append(
            Paragraph(
                f"The figures show at most the first {MAX_SCENARIOS} scenarios, and "
                f"maps of the first {MAX_MAPPED} closures. The result tables hold them all."
            )
        )
    return [
        *blocks,
        _trade_off(view, looks),
        _biomass(view, looks),
        Heading("Where the effort goes"),
        *_maps(view, closures.head(MAX_MAPPED).to_list()),
        _fleets(view, {name: look for name, look in looks.items() if name != names[0]}),
    ]


def _level(multiplier: float) -> str:
    return "Recent catch" if multiplier == 1 else f"{multiplier:g} × recent catch"


def _nearest_to_recent(rows: pl.DataFrame) -> float:
    return min(rows["catch_multiplier"].unique().sort(), key=lambda level: abs(level - 1))


def _interval(form: str, *columns: str, scale: float = 1) -> pl.Expr:
    def text(row: dict[str, Any]) -> str | None:
        if None in row.values():
            return None
        return "{} ({}\xa0to\xa0{})".format(
            *(format(scale * value, form) for value in row.values())
        )

    return pl.struct(columns).map_elements(text, pl.String)


def _decisions(view: View) -> list[Block]:
    key = ["variant", *KEY]
    outcomes = view.table("closure_outcomes", None).filter(_TOTAL)
    risks = view.table("closure_risks", None)
    scenarios = view.table("closure_scenarios", None)

    def table(columns: dict[str, tuple[pl.DataFrame, pl.Expr]], caption: str) -> Table:
        rows = scenarios.select(key)
        for label, (source, value) in columns.items():
            rows = rows.join(source.select(*key, value.alias(label)), key, maintain_order="left")
        rows = rows.drop("variant") if len(view.variants) == 1 else rows
        labels = {"catch_multiplier": "Catch limit (× recent)"}
        shares = ("Catch displaced", "Equivalent cut")
        formats = {"catch_multiplier": "g"} | dict.fromkeys(shares, "z.1%")
        sources = pl.concat((source for source, _ in columns.values()), how="diagonal")
        numbers = sources.unique(maintain_order=True)
        return Table(rows, caption, labels, formats, numbers=numbers, whole=True)

    def outcome(quantity: str, form: str) -> tuple[pl.DataFrame, pl.Expr]:
        return outcomes.filter(quantity=quantity), _interval(form, "estimate", "lower", "upper")

    def risk(event: str, period: str) -> tuple[pl.DataFrame, pl.Expr]:
        rows = risks.filter(event=event, period=period)
        return rows, _interval(".0f", "probability", "lower", "upper", scale=100)

    depletion = outcomes.filter(quantity="depletion")
    stock = {
        "Biomass (% of B0)": (depletion, _interval(".0f", "estimate", "lower", "upper", scale=100)),
        "Change (% of B0)": (
            depletion,
            _interval("+z.1f", "change", "change_lower", "change_upper", scale=100),
        ),
        "Equivalent cut": (scenarios, pl.col("equivalent_cut")),
        "Ends below target (%)": risk("below_target", "last_year"),
        "Ever below soft limit (%)": risk("below_soft_limit", "any_year"),
        "Ever below hard limit (%)": risk("below_hard_limit", "any_year"),
    }
    fishery = {
        "Catch displaced": (scenarios, pl.col("catch_displaced")),
        "Catch (t)": outcome("catch_t", ",.0f"),
        "Not taken (t)": outcome("catch_not_taken_t", ",.0f"),
        "Catch rate": outcome("catch_rate", ".2f"),
        "From port (n.mile)": outcome("travel_nmi", ".1f"),
    }
    return [
        table(
            stock,
            "Spawning biomass in the last year, its change from the status quo in the same future, "
            "and the risks, with 95% intervals. A risk's interval shows only the error of having "
            "few futures. The equivalent cut leaves as much biomass as the closure; it is blank "
            "outside the range of the cuts tried.",
        ),
        table(
            fishery,
            "The fishery in a mean future year, with 95% intervals. The catch displaced is the "
            "share of the recent catch that came from closed cells. The recent catch rate is 1.",
        ),
    ]


def _cross(axes: Axes, x: tuple[float, ...], y: tuple[float, ...], **look: Any) -> None:
    """A point with its intervals. Each of `x` and `y` is an estimate and its two limits."""
    axes.plot(
        [x[1], x[2], math.nan, x[0], x[0]],
        [y[0], y[0], math.nan, y[1], y[2]],
        color=look["color"],
        linewidth=0.8,
        alpha=0.6,
    )
    axes.plot(x[0], y[0], linestyle="", markersize=6, fillstyle="none", **look)


def _trade_off(view: View, looks: Looks) -> Figure:
    outcomes = view.table("closure_outcomes").filter(_TOTAL, pl.col("scenario").is_in(list(looks)))
    risks = view.table("closure_risks").filter(event="below_soft_limit", period="any_year")

    def figures(rows: pl.DataFrame, estimate: str, name: str) -> pl.DataFrame:
        names = {estimate: name, "lower": f"{name}_lower", "upper": f"{name}_upper"}
        return rows.select(*KEY, *names).rename(names)

    rows = figures(outcomes.filter(quantity="catch_t"), "estimate", "catch_t")
    for other in (
        figures(risks, "probability", "risk"),
        figures(outcomes.filter(quantity="depletion"), "estimate", "depletion"),
    ):
        rows = rows.join(other, KEY, maintain_order="left")
    titles = [
        "Risk of being below the soft limit in some year",
        "Last year's biomass (share of B0)",
    ]
    canvas, panels = plotting.panels(
        titles, "Mean catch taken (t a year)", "", share_y=False, height_in=3.4
    )
    plain = view.table("closure_scenarios").filter(cells=0).select(KEY)
    for axes, name in zip(panels, ("risk", "depletion"), strict=True):
        frontier = rows.join(plain, KEY).sort("catch_t")
        axes.plot(frontier["catch_t"], frontier[name], ":", color=plotting.GREY, label="No closure")
        for row in rows.iter_rows(named=True):
            x, y = (
                tuple(row[q + end] for end in ("", "_lower", "_upper")) for q in ("catch_t", name)
            )
            _cross(axes, x, y, label=row["scenario"], **looks[row["scenario"]])
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    plotting.legend(canvas)
    caption = (
        "Risk and biomass against yield, with 95% intervals. Each scenario appears once for each "
        "catch limit, and the dotted line joins those with no closure. A closure does better than "
        "a plain cut in catch if it gives less risk, or more biomass, for the same catch."
    )
    return Figure(canvas, caption, rows)


def _biomass(view: View, looks: Looks) -> Figure:
    rows = view.table("closure_projection").select(*KEY, "year", "^depletion.*$")
    levels, settings = rows.partition_by("catch_multiplier"), view.settings()
    titles = [_level(level["catch_multiplier"][0]) for level in levels]
    canvas, panels = plotting.panels(titles, "Year", "Spawning biomass (share of B0)", height_in=3)
    for axes, level in zip(panels, levels, strict=True):
        for position, (name, look) in enumerate(looks.items()):
            own = level.filter(scenario=name)
            axes.plot(own["year"], own["depletion"], label=name, markevery=(position, 5), **look)
            if position == 0:
                limits = own["depletion_lower"], own["depletion_upper"]
                plotting.band(axes, own["year"], *limits, plotting.GREY)
        for setting, label in LEVELS.items():
            axes.axhline(settings[setting], color=plotting.GREY, linestyle="--", linewidth=0.7)
            axes.annotate(
                label,
                (0.01, settings[setting]),
                xycoords=("axes fraction", "data"),
                va="bottom",
                fontsize="small",
            )
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        plotting.whole_ticks(axes)
    panels[0].set_ylim(bottom=0)
    plotting.legend(canvas)
    return Figure(
        canvas, "Median spawning biomass. The band is the status quo's 95% interval.", rows
    )


def _maps(view: View, closures: list[str]) -> list[Block]:
    lattice, closed = Lattice(view.table("closure_grid")), view.table("closure_cells")
    effort = view.table("closure_effort")
    multiplier = _nearest_to_recent(effort)
    effort = effort.filter(catch_multiplier=multiplier)
    status_quo, figures, changes = effort["scenario"][0], [], {}
    for name in closures:
        own = closed.filter(scenario=name)
        fleets, seasons = (
            own[c].unique(maintain_order=True).to_list() for c in ("fleet", "season")
        )
        rows = (
            effort.filter(
                pl.col("scenario").is_in([status_quo, name]), pl.col("fleet").is_in(fleets)
            )
            .group_by("scenario", "cell", maintain_order=True)
            .agg(effort=pl.when(pl.col("is_open").any()).then(pl.col("effort").sum()))
        )
        panels = {
            title: rows.filter(scenario=scenario).drop("scenario")
            for title, scenario in (("Before: status quo", status_quo), (f"After: {name}", name))
        }
        canvas, grid = lattice.maps(panels, "Effort (fishing mortality a year)")
        for axes in grid:
            lattice.outline(axes, own["cell"].to_list(), plotting.VERMILION, 1.5)
        whom = "every fleet" if len(fleets) == effort["fleet"].n_unique() else ", ".join(fleets)
        caption = (
            f"{name}, outlined, closes {own['cell'].n_unique()} cells to {whom} in "
            f"{', '.join(seasons)}. The maps show those fleets' effort in a mean future year "
            f"({_level(multiplier).lower()}). Grey cells are closed to them all year."
        )
        figures.append(Figure(canvas, caption, rows))
        before, after = (panel.fill_null(0) for panel in panels.values())
        changes[name] = before.join(after, "cell", maintain_order="left").select(
            "cell", change=pl.col("effort_right") - pl.col("effort")
        )
    return [_changes(lattice, changes, closed), *figures] if changes else []


def _changes(lattice: Lattice, changes: dict[str, pl.DataFrame], closed: pl.DataFrame) -> Figure:
    canvas, grid = lattice.maps(changes, "Change in fishing mortality a year", signed=True)
    for axes, name in zip(grid, changes, strict=True):
        lattice.outline(axes, closed.filter(scenario=name)["cell"].to_list())
    caption = (
        "How each closure, outlined, moves the effort of the fleets that it shuts out: from the "
        "blue cells to the red. The maps below show the effort itself."
    )
    rows = (own.select(pl.lit(name).alias("scenario"), pl.all()) for name, own in changes.items())
    return Figure(canvas, caption, pl.concat(rows))


def _fleets(view: View, looks: Looks) -> Figure:
    outcomes = view.table("closure_outcomes").filter(~_TOTAL, pl.col("quantity").is_in(list(COSTS)))
    multiplier = _nearest_to_recent(outcomes)
    outcomes = outcomes.filter(catch_multiplier=multiplier)
    base = pl.col("estimate").first().over("fleet", "quantity")
    rows = (
        outcomes.select(*KEY, "fleet", "quantity", pl.col("^change.*$") / base)
        .fill_nan(None)
        .drop_nulls()
    )
    fleets = outcomes["fleet"].unique(maintain_order=True).to_list()
    shown = [quantity for quantity in COSTS if quantity in rows["quantity"]]
    canvas, panels = plotting.panels(
        [COSTS[quantity] for quantity in shown],
        "Change from the status quo",
        "",
        share_x=False,
        height_in=min(0.09 * len(fleets) * (len(looks) + 1) + 0.6, 9),
    )
    for axes, quantity in zip(panels, shown, strict=True):
        axes.axvline(0, color=plotting.GREY, linewidth=0.7)
        for position, (name, look) in enumerate(looks.items()):
            own = rows.filter(scenario=name, quantity=quantity)
            offset = 0.7 * ((position + 0.5) / len(looks) - 0.5)
            y = [fleets.index(fleet) + offset for fleet in own["fleet"]]
            axes.hlines(
                y, own["change_lower"], own["change_upper"], color=look["color"], linewidth=1
            )
            axes.plot(own["change"], y, linestyle="", label=name, **look)
        axes.set_yticks(range(len(fleets)), fleets)
        axes.set_ylim(len(fleets) - 0.5, -0.5)
        left, right = axes.get_xlim()
        axes.set_xlim(min(left, -0.01), max(right, 0.01))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.locator_params(axis="x", nbins=4)
    plotting.legend(canvas)
    caption = (
        f"What each scenario does to each fleet ({_level(multiplier).lower()}), over all years, "
        "with 95% intervals."
    )
    return Figure(canvas, caption, rows)
