"""The checks of the base case's fit, and its posterior."""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np
import polars as pl
from matplotlib import colormaps

from ... import plotting
from ...blocks import Block, Figure, Heading, Table
from ...view import View

MAX_PANELS = 9
MIN_RESIDUALS = 5
# A term that changes by less along a profile is not drawn.
MIN_PROFILE_CHANGE = 0.05
MAX_PROFILE_CHANGE = 12.0
QUANTITIES = {
    "ssb_t": "Spawning biomass (t)",
    "fishing_mortality": "Fishing mortality (per year)",
    "recruits": "Recruits (fish)",
}


def blocks(view: View) -> list[Block]:
    drawers: dict[str, Callable[[View, pl.DataFrame], list[Block]]] = {
        "jitter_fits": _jitter,
        "likelihood_profile": _profiles,
        "quantile_residuals": _residuals,
        "retrospective": _retrospective,
        "self_test_errors": _self_test,
        "posterior_summary": _posterior,
    }
    found: list[Block] = []
    for name, draw in drawers.items():
        if not (rows := view.table(name)).is_empty():
            found += draw(view, rows)
    return [Heading("Diagnostics"), *found] if found else []


def _jitter(view: View, rows: pl.DataFrame) -> list[Block]:
    table = (
        rows.with_columns(pl.when(pl.col("outcome") != "failed").then(pl.col("change").round(2)))
        .with_columns(change=pl.when(outcome="same").then(0.0).otherwise("change"))
        .group_by("outcome", "change")
        .agg(starts=pl.len(), ssb0_t=pl.median("ssb0_t"), depletion=pl.median("depletion"))
        .sort("change", nulls_last=True)
    )
    labels = {
        "outcome": "Fit found",
        "change": "Objective, less the reported fit's",
        "starts": "Starts",
        "ssb0_t": "Unfished biomass (t)",
        "depletion": "Share of unfished",
    }
    caption = "Where refits from scattered starts ended. None should be better than the fit."
    return [Table(table, caption, labels, {"change": ".2f", "ssb0_t": ",.0f", "depletion": ".1%"})]


def _profiles(view: View, rows: pl.DataFrame) -> list[Block]:
    profiles, cut = plotting.at_most(rows.partition_by("parameter"), MAX_PANELS, "profiles")
    canvas, panels = plotting.panels(
        [""] * len(profiles),
        "",
        "Rise in negative log-likelihood",
        columns=2,
        height_in=2.8,
        share_x=False,
        share_y=False,
    )
    moving = rows.filter(pl.col("change") > MIN_PROFILE_CHANGE, pl.col("component") != "total")
    terms = moving["component"].unique().sort()
    estimates = dict(view.table("profile_intervals").select("parameter", "estimate").iter_rows())
    for axes, profile in zip(panels, profiles, strict=True):
        total, name = profile.filter(component="total"), profile["parameter"][0]
        axes.plot(total["value"], total["change"], "k-", linewidth=2.2, label="Total")
        for position, term in enumerate(terms):
            own = profile.filter(component=term)
            # Black is the total's.
            own_look = position + (position >= plotting.PALETTE.index(plotting.BLACK))
            style = plotting.look(own_look, markersize=3, linewidth=1)
            axes.plot(own["value"], own["change"], label=term, **style)
        axes.axhline(1.92, color=plotting.GREY, linestyle="--", linewidth=0.8)
        axes.axvline(estimates[name], color=plotting.GREY, linewidth=0.6)
        highest = np.clip(total["change"].fill_null(0).to_numpy().max(), 4, MAX_PROFILE_CHANGE)
        axes.set(xlabel=name, ylim=(-0.2, 1.15 * highest))
    plotting.legend(canvas, columns=3)
    caption = (
        "Likelihood profiles, with every other parameter refitted. The total crosses the dashed "
        "line at the 95% limits; the upright line is the assessment's value. Each term is measured "
        f"from its own least value, so terms that slope apart are in conflict.{cut}"
    )
    return [Figure(canvas, caption, rows)]


def _residuals(view: View, rows: pl.DataFrame) -> list[Block]:
    sets = rows.drop_nulls("residual").partition_by("data_set")
    enough = [own for own in sets if own.height >= MIN_RESIDUALS] or sets
    few = f" Data sets of under {MIN_RESIDUALS} values are not drawn." * (len(enough) < len(sets))
    sets, cut = plotting.at_most(enough, MAX_PANELS, "data sets")
    titles = [own["data_set"][0] for own in sets]
    canvas, panels = plotting.panels(titles, "Standard normal quantile", "Residual", height_in=1.8)
    for axes, own in zip(panels, sets, strict=True):
        ordered = own["residual"].sort()
        expected = [NormalDist().inv_cdf((rank + 0.5) / own.height) for rank in range(own.height)]
        axes.axline((0, 0), slope=1, color=plotting.GREY, linewidth=0.8)
        axes.plot(expected, ordered, "o", markersize=2.5)
    labels = {
        "data_set": "Data set",
        "n": "Residuals",
        "mean": "Mean",
        "rms": "Root mean square",
        "spread_p_value": "p: too wide",
        "normality_p_value": "p: not normal",
        "runs_p_value": "p: runs",
    }
    formats = {name: ".2g" if "p_value" in name else "z.2f" for name in list(labels)[2:]}
    caption = (
        "Randomised quantile residuals. If the model is right they lie along the line; a steeper "
        f"slope means that the data have too much weight.{few}{cut}"
    )
    about_tests = (
        "Tests of the residuals. The runs test asks whether an index, a composition's mean age, "
        "or any one age, stays on one side of the model for too many years in a row. It cannot "
        "find a fault in under ten years."
    )
    return [
        Figure(canvas, caption, rows),
        Table(view.table("residual_tests"), about_tests, labels, formats),
    ]


def _retrospective(view: View, rows: pl.DataFrame) -> list[Block]:
    rho = dict(view.table("mohns_rho").select("quantity", "rho").iter_rows())
    titles = [
        title if rho[name] is None else f"{title}\nMohn's rho {rho[name]:+z.2f}"
        for name, title in QUANTITIES.items()
    ]
    canvas, panels = plotting.panels(titles, "Year", "", share_y=False)
    last, deepest = rows["year"].to_numpy().max(), rows["peel"].to_numpy().max()
    recent = rows.filter(pl.col("year") > last - deepest - 15)
    for axes, name in zip(panels, QUANTITIES, strict=True):
        for (peel,), own in recent.group_by("peel", maintain_order=True):
            colour = colormaps["viridis"](0.2 + 0.65 * peel / deepest) if peel else plotting.BLACK
            style = {"color": colour, "linewidth": 1 if peel else 2}
            axes.plot(own["year"], own[name], "o-", markevery=[-1], **style)
        plotting.from_zero(axes)
        plotting.whole_ticks(axes)
    caption = (
        "The assessment (black), and as it would have been in earlier years; a dot is each one's "
        "last year. Dots that keep to one side of the black line show a bias, and Mohn's rho is "
        "their mean relative distance from it."
    )
    return [Figure(canvas, caption, rows)]


def _self_test(view: View, rows: pl.DataFrame) -> list[Block]:
    titles = [title.split(" (")[0] for title in QUANTITIES.values()]
    canvas, panels = plotting.panels(titles, "Year", "Relative error", share_y=False)
    for axes, name in zip(panels, QUANTITIES, strict=True):
        own = rows.filter(quantity=name)
        plotting.band(axes, own["year"], own["lower"], own["upper"])
        axes.axhline(0, color=plotting.GREY, linewidth=0.8)
        axes.plot(own["year"], own["median_error"])
        axes.yaxis.set_major_formatter(lambda error, _: f"{100 * error:+.3g}%" if error else "0")
        plotting.whole_ticks(axes)
    fits = view.table("self_test_fits")
    caption = (
        f"Errors in refits to data simulated from the fitted stock ({fits['failure'].null_count()} "
        f"of {fits.height} converged): the median, which should be near 0, and the middle 95%."
    )
    return [Figure(canvas, caption, rows)]


def _posterior(view: View, summary: pl.DataFrame) -> list[Block]:
    trace = view.table("mcmc_trace")
    traced = trace.partition_by("parameter")
    canvas, panels = plotting.panels(
        [own["parameter"][0] for own in traced], "Draw", "", columns=2, height_in=1.6, share_y=False
    )
    for axes, own in zip(panels, traced, strict=True):
        for chain in own.partition_by("chain"):
            shown = chain.gather_every(-(-chain.height // 500))
            axes.plot(shown["draw"], shown["value"], linewidth=0.5, alpha=0.8)
    converged = summary["converged"][0]
    caption = (
        "The chains, each in its own colour: the headline figures, and the parameters that mixed "
        "worst. They should overlap and not drift."
    ) + (" They have not converged, and are no result." * (not converged))
    labels = {
        "parameter": "Parameter",
        "median": "Median",
        "sd": "Standard deviation",
        "lower": "Lower",
        "upper": "Upper",
        "r_hat": "R-hat",
        "effective_size": "Effective sample size",
    }
    table = Table(
        summary.select(list(labels)),
        "The posterior, with 95% credible intervals." if converged else "How far the chains mixed.",
        labels,
        {"r_hat": ".3f", "effective_size": ",.0f"},
    )
    return [
        *([_posterior_biomass(view)] if converged else []),
        Figure(canvas, caption, trace),
        table,
    ]


def _posterior_biomass(view: View) -> Figure:
    posterior, fitted = view.table("posterior_history"), view.table("stock_history")
    canvas, axes = plotting.single("Year", QUANTITIES["ssb_t"])
    plotting.band(axes, posterior["year"], posterior["ssb_lower_t"], posterior["ssb_upper_t"])
    axes.plot(posterior["year"], posterior["ssb_t"], label="Posterior median")
    style = {"color": plotting.VERMILION, "linewidth": 1}
    axes.plot(fitted["year"], fitted["ssb_t"], label="Best fit", **style)
    axes.plot(fitted["year"], fitted.select("ssb_lower_t", "ssb_upper_t").to_numpy(), "--", **style)
    plotting.from_zero(axes)
    plotting.whole_ticks(axes)
    plotting.legend(canvas)
    caption = "Spawning biomass by MCMC (band) and from the Hessian (dashed), with 95% intervals."
    return Figure(canvas, caption, posterior)
