"""The report of a `year_class` analysis."""

import numpy as np
import polars as pl

from ..blocks import Block, Figure, Heading, Table, Topic
from ..plotting import (
    BLACK,
    BLUE,
    GREY,
    VERMILION,
    at_most,
    band,
    in_unit,
    legend,
    look,
    panels,
    single,
    whiskers,
    whole_ticks,
)
from ..view import View

TOPIC = Topic("Climate and year-class strength", place=50)

_MAX_SAMPLES = 12
_MAX_SERIES = 6
_YEARS_BEFORE_SAMPLES = 5
_MODELS = {"No process error": "", "With process error": "_process"}
_TESTS = {
    "p_search": ("Whole search, on surrogate climates", True, True),
    "p_window": ("This window, on surrogate climates", True, False),
    "p_process": ("This window, with process error", True, False),
    "p_naive": ("Naive likelihood-ratio test", False, False),
}


def section(view: View) -> list[Block]:
    parameters = view.table("parameters")
    values = dict(parameters.select("parameter", "estimate").iter_rows())
    scan, fit = view.table("year_class_scan"), view.table("year_class_fit")
    predictions, forecasts = (
        view.table("year_class_predictions"),
        view.table("year_class_forecasts"),
    )
    series, unit = predictions.select("series", "unit").row(0)
    return [
        Heading("Is the link real?"),
        _tests(values),
        _surrogates(view.table("year_class_surrogates"), scan),
        *([_forecasts(forecasts)] if forecasts.height else []),
        Heading("Year-class strength"),
        _strengths(predictions),
        _relationship(predictions, in_unit(f"{series} in the window", unit)),
        _profile(view.table("year_class_profile"), parameters, unit),
        Heading("The scan"),
        _scan(scan, view.table("year_class_search"), int(values["min_age"])),
        _searches(view.table("year_class_search")),
        Heading("Fit to the samples"),
        _samples(view.table("year_class_samples")),
        _compositions(fit),
        _residuals(fit),
        _quantiles(fit),
    ]


def _tests(values: dict[str, float]) -> Table:
    rows = [(name, values[key], *allowances) for key, (name, *allowances) in _TESTS.items()]
    return Table(
        pl.DataFrame(rows, schema=["test", "p_value", "process_error", "search"], orient="row"),
        "Four tests of no link. The verdict rests on the first. The naive test takes climate to be "
        "the only cause of strong and weak year classes, so it finds a link in nearly any series.",
        labels={
            "test": "Test",
            "p_value": "p",
            "process_error": "Allows for process error",
            "search": "Allows for the search",
        },
        formats={"p_value": ".2g"},
    )


def _surrogates(surrogates: pl.DataFrame, scan: pl.DataFrame) -> Figure:
    canvas, axes = single(
        "Likelihood ratio of the best window", "Surrogate climates", height_in=2.8
    )
    axes.hist(surrogates["likelihood_ratio"], bins=40, color=GREY, label="Surrogate climates")
    observed = scan.filter("chosen")["likelihood_ratio"][0]
    axes.axvline(observed, color=VERMILION, label="The real climate, chosen window")
    axes.axvline(3.84, color=BLACK, linestyle=":", label="Naive 5% threshold")
    legend(canvas)
    return Figure(
        canvas,
        f"The whole scan, repeated on {surrogates.height} climates that have the real one's "
        "variance and autocorrelation but can have had no effect. The calibrated p-value is the "
        "share of them to the right of the real climate.",
        surrogates,
    )


def _forecasts(forecasts: pl.DataFrame) -> Figure:
    canvas, axes = single("Year class", "Log strength (average = 0)", height_in=2.8)
    years = forecasts["year_class"]
    axes.axhline(0, color=GREY, label="Average recruitment")
    axes.plot(years, forecasts["observed_log_strength"], "o", color=BLACK, label="In the samples")
    axes.plot(years, forecasts["forecast_log_strength"], "s-", label="Forecast from climate")
    whole_ticks(axes)
    legend(canvas)
    return Figure(
        canvas,
        "Forecasts of the well-sampled year classes, each made without it. Climate has skill if "
        "the points lie nearer to the forecasts than to the level line.",
        forecasts,
    )


def _strengths(predictions: pl.DataFrame) -> Figure:
    fitted = predictions.filter(pl.col("status") == "fitted")
    first, last = fitted["year_class"][0] - _YEARS_BEFORE_SAMPLES, predictions["year_class"][-1]
    years = pl.int_range(first, last + 1, eager=True).to_frame("year_class")
    shown = years.join(predictions, on="year_class", how="left", maintain_order="left")
    canvas, axes = single("Year class", "Strength (average = 1, log scale)")
    band(axes, shown["year_class"], shown["lower"], shown["upper"])
    axes.plot(shown["year_class"], shown["strength"], label="Predicted from climate")
    young = predictions.filter(pl.col("status") == "too young")
    if young.height:
        axes.plot(young["year_class"], young["strength"], "D", label="Too young to be sampled")
    limits = fitted["estimated_lower"], fitted["estimated_upper"]
    whiskers(axes, fitted["year_class"], *limits, BLACK)
    axes.plot(
        *fitted.select("year_class", "estimated_strength"), "o", c=BLACK, label="With samples"
    )
    axes.set_yscale("log", base=2)
    axes.yaxis.set_major_formatter("{x:.3g}")
    whole_ticks(axes)
    legend(canvas)
    return Figure(
        canvas,
        "Strength predicted from climate, in a band that should hold 95% of year classes, and as "
        "estimated with the age samples too (95% intervals). Both allow for process error.",
        predictions,
    )


def _relationship(predictions: pl.DataFrame, x_label: str) -> Figure:
    fitted = predictions.filter(pl.col("status") == "fitted").sort("climate")
    canvas, axes = single(x_label, "Strength (average = 1)")
    band(axes, fitted["climate"], fitted["lower"], fitted["upper"])
    axes.plot(fitted["climate"], fitted["strength"], label="With process error")
    axes.plot(fitted["climate"], fitted["multinomial_strength"], "--", label="No process error")
    axes.plot(*fitted.select("climate", "estimated_strength"), "o", c=BLACK, label="Year classes")
    axes.set_ylim(bottom=0)
    legend(canvas)
    return Figure(
        canvas,
        "Strength against climate, with the 95% prediction band. The points are no test of the "
        "curve: a poorly sampled year class is drawn towards it.",
        fitted,
    )


def _profile(profile: pl.DataFrame, parameters: pl.DataFrame, unit: str | None) -> Figure:
    canvas, axes = single(
        f"β (per {unit or 'unit of climate'})", "Rise in negative log-likelihood", height_in=2.8
    )
    least = parameters.filter(parameter="nll")["estimate"][0]
    axes.plot(profile["beta"], profile["nll"] - least, color=VERMILION, label="No process error")
    axes.axhline(1.92, color=GREY, linestyle=":", label="Its 95% limit")
    limits = parameters.filter(parameter="beta_process").select("lower", "upper").row(0)
    axes.axvspan(*limits, color=BLUE, alpha=0.18, lw=0, label="95% interval with process error")
    legend(canvas)
    return Figure(
        canvas,
        "The multinomial likelihood profile of β. Where there is process error, it is too narrow.",
        profile,
    )


def _scan(scan: pl.DataFrame, searches: pl.DataFrame, min_age: int) -> Figure:
    rows = scan.filter(pl.col("min_age") == min_age)
    ranked = rows.sort("nll")["series"].unique(maintain_order=True).to_list()
    ranked, cut = at_most(ranked, _MAX_SERIES, "series, best first,")
    canvas, grid = panels(
        ranked,
        "First month of the window (1 is January of the year class's year, 0 the December before)",
        "Likelihood ratio",
        columns=2,
    )
    critical = searches.filter(pl.col("min_age") == min_age)["critical_ratio"][0]
    lengths = rows["months"].unique().sort()
    for axes, name in zip(grid, ranked, strict=True):
        for index, months in enumerate(lengths):
            line = rows.filter(series=name, months=months).select("start_month", "likelihood_ratio")
            axes.plot(*line, label=f"{months} month{'s' * (months > 1)}", **look(index))
        chosen = rows.filter("chosen", series=name).select("start_month", "likelihood_ratio")
        axes.plot(*chosen, "o", ms=11, mfc="none", color=BLACK, label="Chosen")
        axes.axhline(critical, color=GREY, linestyle="--", label="5% threshold for the search")
        whole_ticks(axes)
    legend(canvas)
    return Figure(
        canvas,
        f"How much each window improves on no climate, at minimum age {min_age}. Neighbouring "
        "windows share their weather, so which of them comes first is partly chance." + cut,
        scan,
    )


def _searches(searches: pl.DataFrame) -> Table:
    labels = {
        "min_age": "Minimum age",
        "n_year_classes": "Year classes",
        "series": "Series",
        "period": "Best window",
        "beta": "β",
        "p_naive": "Naive p",
        "p_search": "p for the search",
        "p_any_min_age": "p for a search of these ages too",
    }
    return Table(
        searches.select(*labels),
        "The scan at each minimum age. Their likelihoods are of different data and cannot be "
        "ranked. If you pick the minimum age for its p-value, quote the last column.",
        labels=labels,
        formats={"beta": ".3g", **{name: ".2g" for name in labels if name.startswith("p_")}},
    )


def _samples(samples: pl.DataFrame) -> Table:
    labels = {
        "label": "Sample",
        "effective_n": "Effective size",
        "effective_n_from": "From",
        "ages_used": "Ages used",
        "ages_without_climate": "Ages left out for want of climate data",
        "proportion_without_climate": "Share of fish in them",
        "total_mortality": "Total mortality (per year)",
    }
    return Table(
        samples.select(*labels),
        "The samples. Total mortality includes any steady change of selectivity with age.",
        labels=labels,
        formats={"proportion_without_climate": ".2%", "total_mortality": ".3f"},
    )


def _compositions(fit: pl.DataFrame) -> Figure:
    labels = fit["label"].unique(maintain_order=True).to_list()
    shown, cut = at_most(labels, _MAX_SAMPLES, "samples", last=True)
    canvas, grid = panels(shown, "Age (years)", "Proportion of the ages used", height_in=1.3)
    for axes, label in zip(grid, shown, strict=True):
        rows = fit.filter(label=label)
        axes.plot(rows["age"], rows["observed"], "o", color=BLACK, ms=2.5, label="Observed")
        axes.plot(rows["age"], rows["expected"], color=VERMILION, label="With climate")
        axes.plot(rows["age"], rows["expected_null"], "--", color=GREY, label="No climate")
        whole_ticks(axes)
    legend(canvas)
    return Figure(canvas, f"The multinomial fit, with and without climate.{cut}", fit)


def _residuals(fit: pl.DataFrame) -> Figure:
    canvas, grid = panels(list(_MODELS), "Age (years)", "Scaled residual")
    jitter = np.random.default_rng(0).uniform(-0.25, 0.25, fit.height)
    for axes, suffix in zip(grid, _MODELS.values(), strict=True):
        column = f"residual{suffix}"
        axes.axhline(0, color=GREY)
        axes.plot(fit["age"] + jitter, fit[column], ".", ms=3, alpha=0.6, label="Residual")
        means = fit.group_by("age").agg(pl.col(column).mean()).sort("age")
        axes.plot(*means, color=VERMILION, label="Mean at age")
        whole_ticks(axes)
    legend(canvas)
    return Figure(
        canvas,
        "Residuals in standard errors, jittered. Means below zero at the youngest ages suggest "
        "that they are not fully recruited.",
        fit.select("label", "age", "residual", "residual_process"),
    )


def _quantiles(fit: pl.DataFrame) -> Figure:
    canvas, grid = panels(list(_MODELS), "Uniform probability", "Randomised quantile")
    for axes, suffix in zip(grid, _MODELS.values(), strict=True):
        ordered = fit.sort(f"quantile{suffix}").with_columns(
            uniform=(pl.int_range(pl.len()) + 0.5) / pl.len()
        )
        axes.axline((0, 0), (1, 1), color=GREY)
        for zero, name in ((False, "Fish observed"), (True, "None observed")):
            if (rows := ordered.filter((pl.col("observed") == 0) == zero)).height:
                style = look(zero, linestyle="", markersize=1.5)
                axes.plot(rows["uniform"], rows[f"quantile{suffix}"], label=name, **style)
    legend(canvas)
    return Figure(
        canvas,
        "Multinomial samples would lie along the diagonal. An S shape, with too many quantiles "
        "near 0 and 1, means more scatter than the model and the effective sizes allow.",
        fit.select("label", "age", "observed", "quantile", "quantile_process"),
    )
