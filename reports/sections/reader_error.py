"""The report on `reader_error`."""

import numpy as np
import polars as pl

from ..blocks import Block, Figure, Table, Topic
from ..plotting import BLUE, GREY, at_most, legend, panels, single, whiskers, whole_ticks
from ..view import View

TOPIC = Topic("Reader error", place=120)

MAX_READERS = 9


def section(view: View) -> list[Block]:
    bias, agreement = view.table("reader_age_bias"), view.table("reader_agreement")
    blocks: list[Block] = [
        Table(
            view.table("reader_precision"),
            "Precision of the readings. APE and ACV are the mean absolute deviation and the "
            "standard deviation of a fish's readings, as a percentage of their mean.",
            labels={
                "n_fish": "Fish",
                "percent_agreement": "All agree (%)",
                "percent_partial": "Some agree (%)",
                "percent_none": "None agree (%)",
                "ape": "APE (%)",
                "acv": "ACV (%)",
            },
        ),
        *([_age_bias(bias), _differences(agreement, bias["reference"][0])] if bias.height else []),
        Table(
            view.table("reader_symmetry"),
            "Tests of symmetry. A small p-value means that one reader tends to read older than "
            "the other, at least at some ages.",
            labels={"other_reader": "Against", "n_fish": "Fish", "statistic": "χ²", "p_value": "p"},
        ),
    ]
    error = view.table("ageing_error")
    if error.height:
        oldest = (agreement["read_age"] if agreement.height else error["true_age"]).to_numpy().max()
        blocks.append(_matrix(error.filter(pl.col("reader").is_null()), oldest))
    return blocks


def _readers(rows: pl.DataFrame) -> tuple[list[str], str]:
    return at_most(rows["reader"].unique(maintain_order=True).to_list(), MAX_READERS, "readers")


def _axis(reference: str) -> str:
    return f"{reference[0].upper()}{reference[1:]} (years)"


def _age_bias(bias: pl.DataFrame) -> Figure:
    readers, cut = _readers(bias)
    reference = bias["reference"][0]
    canvas, grid = panels(readers, _axis(reference), "Mean age read (years)", height_in=2.4)
    for axes, reader in zip(grid, readers, strict=True):
        own = bias.filter(reader=reader)
        ages = own["reference_age"].to_numpy()
        axes.plot([ages.min(), ages.max()], [ages.min(), ages.max()], color=GREY, linewidth=0.8)
        whiskers(axes, own["reference_age"], own["lower"], own["upper"])
        axes.plot(ages, own["mean_age"], "o", color=BLUE, markersize=3)
        whole_ticks(axes)
    # An interval from two fish can span decades.
    shown = bias.select("reference_age", "mean_age").to_numpy()
    grid[0].set_ylim(shown.min() - 1.5, shown.max() + 1.5)
    caption = (
        f"Age-bias plots: each reader's mean age against the {reference}, with 95% intervals. An "
        f"unbiased reader follows the line. An age with one fish has no interval.{cut}"
    )
    return Figure(canvas, caption, bias)


def _differences(agreement: pl.DataFrame, reference: str) -> Figure:
    readers, cut = _readers(agreement)
    canvas, grid = panels(readers, _axis(reference), "Difference (years)")
    most = agreement["n_fish"].to_numpy().max()
    for axes, reader in zip(grid, readers, strict=True):
        own = agreement.filter(reader=reader)
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.scatter(
            own["reference_age"],
            own["read_age"] - own["reference_age"],
            s=2 + 90 * own["n_fish"] / most,
            color=BLUE,
            alpha=0.6,
            linewidths=0,
        )
        whole_ticks(axes, "xy")
    caption = (
        f"Each reading less the {reference}. A circle's area grows with its number of fish, to "
        f"{most:,} for the largest.{cut}"
    )
    return Figure(canvas, caption, agreement)


def _matrix(error: pl.DataFrame, oldest: int) -> Figure:
    canvas, axes = single("True age (years)", "Probability")
    difference = pl.col("read_age") - pl.col("true_age")
    chance = pl.col("probability")
    shares = (
        error.filter(pl.col("true_age") <= oldest)
        .group_by("true_age")
        .agg(
            chance.filter(difference == 0).sum().alias("Read correctly"),
            chance.filter(difference < 0).sum().alias("Read too young"),
            chance.filter(difference > 0).sum().alias("Read too old"),
        )
        .sort("true_age")
    )
    for name, marker in zip(shares.columns[1:], "ov^", strict=True):
        axes.plot(shares["true_age"], shares[name], marker=marker, label=name)
    axes.set_yticks(np.linspace(0, 1, 6))
    legend(canvas)
    whole_ticks(axes)
    caption = "The ageing-error matrix that an assessment takes, summarised at each true age."
    return Figure(canvas, caption, error)
