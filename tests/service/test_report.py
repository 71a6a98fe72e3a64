"""What a figure or table must not hide, on small frames that provoke it."""

import base64
from types import SimpleNamespace

import matplotlib
import polars as pl
import pytest

from tamure.cli.output import show_summary
from tamure.flows import RunSummary
from tamure.reports import plotting
from tamure.reports.blocks import Figure
from tamure.reports.html import items_of
from tamure.reports.sections import projection, survey_index, tag_biomass


@pytest.fixture(autouse=True)
def style():
    with matplotlib.rc_context(plotting.STYLE):
        yield


def test_a_decision_table_keeps_its_last_year_and_calls_nothing_certain():
    variants, chance = ["base", "low", "high"], [0.004, 0.996, 0.5, 0.0, 1.0, 0.01, 0.99]
    rows = pl.DataFrame(
        {"variant": variant, "scenario": f"{catch} t", "year": year, "p_above_target": p}
        for variant in variants
        for catch, p in enumerate(chance)
        for year in range(2025, 2045)
    ).with_columns(
        pl.lit(0.3).alias(name)
        for name in (
            *("mean_catch_t", "depletion", "p_catch_not_taken"),
            *("p_below_soft_limit", "p_below_hard_limit"),
        )
    )
    tables = {"decision_table": rows, "rebuilding": pl.DataFrame({"years_to_rebuild": [0]})}
    view = SimpleNamespace(
        variants=variants,
        table=lambda name, variant: tables.get(name, pl.DataFrame()),
        settings=lambda variant: {"target": 0.375, "soft_limit": len(variant), "hard_limit": 0.1},
    )
    (table,) = items_of("advice", projection._decisions(view), 2)
    assert table["label"] == "Table 2.1"
    assert table["headings"][5:7] == ["P(above target, 37.5%)", "P(below soft limit)"]
    last = [row[5] for row in table["rows"] if row[:2] == ("high", "2044")]
    assert last == ["<1%", ">99%", "50%", "<1%", ">99%", "1%", "99%"]
    assert pl.read_csv(base64.b64decode(table["csv"].split(",")[1])).equals(rows)


def test_a_badly_mixed_area_stays_on_the_plot_of_mark_rates():
    rates = pl.DataFrame(
        [("month", "2021-07", 40, 40.0), ("area", "near", 36, 4.0), ("area", "far", 4, 36.0)],
        ["split_by", "level", "recaptures", "expected"],
        orient="row",
    )
    assert tag_biomass._mark_rates(rates).canvas.axes[1].get_ylim()[1] > 36 / 4


def test_a_survey_draws_the_lengths_at_which_it_found_no_fish():
    fish = pl.col("estimate")
    lengths = pl.DataFrame({"length_cm": [10, 12, 30], "estimate": [5.0, 6.0, 7.0]}).with_columns(
        year=2020, series=pl.lit("trawl"), lower=fish / 2, upper=fish * 2
    )
    tables = {
        "survey_numbers_at_length": lengths,
        "survey_totals": lengths.head(1).with_columns(quantity=pl.lit("numbers"), per=None),
        "survey_tows": lengths.select(
            "series", **dict.fromkeys(("latitude", "longitude", "recruits", "kg", "fish"))
        ),
    }
    view = SimpleNamespace(
        table=lambda name: tables.get(name, pl.DataFrame()),
        settings=lambda: {"recruit_age": 1, "length_class_cm": 2},
    )
    _, figure = survey_index.section(view)
    drawn = dict(figure.canvas.axes[0].lines[0].get_xydata().tolist())
    assert drawn == {8: 0, 10: 5, 12: 6, 14: 0, 28: 0, 30: 7, 32: 0}


def test_large_ticks_are_written_in_full_and_years_without_a_comma():
    canvas, axes = plotting.single("Year", "Recruits")
    axes.plot([2000, 2020], [0, 4e7])
    items_of("stock", [Figure(canvas, "Recruits.", pl.DataFrame({"year": [2000]}))], 1)
    assert "40,000,000" in [label.get_text() for label in axes.get_yticklabels()]
    assert not any("," in label.get_text() for label in axes.get_xticklabels())


def test_a_lone_year_is_the_only_one_on_its_axis():
    canvas, (axes, _) = plotting.panels(["Drawn", "Empty"], "Year", "Catch (t)")
    axes.plot([1995], [3], "o")
    plotting.tidy_ticks(canvas)
    assert 1994 < axes.get_xlim()[0] < 1995 < axes.get_xlim()[1] < 1996


def test_the_terminal_gives_a_shared_warning_once(tmp_path, caplog):
    names = ["ages", "growth"]
    summary = RunSummary(1, True, "", tmp_path, False, ran=names)
    summary.findings.update(ages=[], growth=[])
    summary.warnings.update(ages=["Few otoliths."], growth=["Few otoliths.", "No old fish."])
    show_summary(summary)
    assert caplog.messages == ["ages, growth: Few otoliths.", "growth: No old fish."]
