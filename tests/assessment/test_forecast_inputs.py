"""Every setting, and every row for a future year, changes a projection or earns a warning."""

from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
from assessment.small_stock import at_age
from assessment.test_projection import R0, YEARS, H, M, catches, figures, stock, with_spread
from polars.testing import assert_frame_equal

from tamure.analysis import AnalysisError, ProjectionSettings, project_stock
from tamure.analysis.assessment.projection.settings import RuleSettings
from tamure.reports.sections import projection as report

AGES = np.arange(1, 7)
CONSTANT = {
    "weight_kg": AGES / 2,
    "catch_weight_kg": AGES / 1.8,
    "maturity": np.minimum((AGES - 1) / 3, 1),
    "natural_mortality": np.full(6, M),
    "natural_mortality_before_spawning": np.full(6, 0.1),
    "selectivity_line": AGES / 6,
    "selectivity_net": 1 / AGES,
}
SST = dict(zip(range(2000, 2011), [17.6, 18.4, *(18 + 0.3 * np.sin(np.arange(9)))], strict=True))
BASE = {
    "uncertainty": "normal",
    "draws": 50,
    "years": 8,
    "catches_t": [100],
    "target": 0.7,
    "rules": {"ramp": {}},
}


def dated(year, **schedules):
    return at_age(**schedules).with_columns(year=pl.lit(year, pl.Int64))


def inputs(*rows, sst=None, process="recruitment", net="net", frames=None, **changes):
    """Every such stock has arrays of one shape, and so shares its compiled code."""
    values = SST | (sst or {})
    given = {
        "catches": catches(line=300.0, net=np.linspace(100, 400, 10)),
        "at_age": pl.concat([dated(None, **CONSTANT), *rows]),
    }
    given = {
        name: own.with_columns(pl.col("fleet").replace("net", net)) for name, own in given.items()
    }
    given["climate"] = pl.DataFrame(
        {"series": "sst", "year": values.keys(), "value": values.values()}
    ).with_columns(month=pl.lit(None, pl.Int64))
    parameters = {"steepness": H, "mean_recruits": {"start": R0}, "beta": 0.5}
    settings = {"covariates": {"sst": {"process": process}}, "parameters": parameters}
    index = pl.DataFrame({"series": "count", "year": [2010], "value": 1.0, "cv": 0.2})
    made = stock(given | {"indices": index} | (frames or {}), **settings | changes)[0]
    return with_spread(made, 0.05)


def project(given, **settings):
    return project_stock(ProjectionSettings(**BASE | settings), **given)


def same(one, other, table="projection"):
    try:
        assert_frame_equal(one.tables[table], other.tables[table], rel_tol=1e-9)
    except AssertionError:
        return False
    return True


@pytest.fixture(scope="module")
def plain():
    return project(inputs())


CHANGES = {
    "seed": 2,
    "years": 9,
    "catches_t": [200],
    "interim_catches_t": [50],
    "fleet_shares": {"line": 1},
    "recent_years": 6,
    "target": 0.6,
    "soft_limit": 0.6,
    "hard_limit": 0.01,
    "rebuild_probability": 0.99,
    "draws": 51,
    "uncertainty": "none",
    "recruitment_sigma": 0.2,
    "recruitment_autocorrelation": 0.5,
    "resample_year_classes": (2003, 2006),
    "hold_covariates": True,
}
RULE_CHANGES = {
    "fishing_mortality": "msy",
    "trigger": 0.9,
    "cutoff": 0.3,
    "max_change": 0.05,
    "assessment_cv": 0.4,
}


def test_every_setting_is_tried():
    # `assessment` only tells the flow where to find the frames.
    assert {*CHANGES, "rules", "assessment"} == set(ProjectionSettings.model_fields)
    assert set(RULE_CHANGES) == set(RuleSettings.model_fields)


def test_every_setting_changes_a_table():
    given = inputs(sst={2011: 19.0})
    before = project(given)
    changes = [{key: value} for key, value in CHANGES.items()]
    changes += [{"rules": {"ramp": {key: value}}} for key, value in RULE_CHANGES.items()]
    for change in changes:
        after = project(given, **change)
        assert not all(same(before, after, table) for table in before.tables), change


def test_a_setting_that_can_change_nothing_earns_a_warning(plain):
    assert not any("no effect" in warning for warning in plain.warnings)
    idle = {"recent_years": 5, "fleet_shares": {"line": 1}}
    assert any("recent_years has no effect" in w for w in project(inputs(), **idle).warnings)
    assert any("has 10 years" in w for w in project(inputs(), recent_years=30).warnings)


@pytest.mark.parametrize("quantity", CONSTANT)
@pytest.mark.parametrize("year", [2011, 2014])
def test_a_row_for_a_future_year_acts_from_that_year(plain, quantity, year):
    changed = CONSTANT[quantity] * np.linspace(0.5, 0.9, 6)
    result = project(inputs(dated(year, **{quantity: changed})))
    paths = [r.tables["projection"].filter(scenario="100 t") for r in (plain, result)]
    moved = np.abs(np.subtract(*(p["ssb_t", "fishing_mortality"].to_numpy() for p in paths)))
    assert paths[0]["year"][int((moved > 1e-7).any(1).argmax())] == year
    assert f"The rows of at_age for {year} are used in place of recent means." in result.findings


@pytest.mark.parametrize("changes", [{}, {"oldest_age": 4}])
def test_future_rows_that_repeat_the_past_change_nothing(changes):
    repeated = inputs(*(dated(year, **CONSTANT) for year in (2011, 2013)), **changes)
    assert same(project(repeated), project(inputs(**changes)))


@pytest.mark.parametrize(
    "quantity", ["weight_kg", "catch_weight_kg", "maturity", "natural_mortality"]
)
@pytest.mark.parametrize("year", [2010, 2013])
@pytest.mark.parametrize("ages", [[5], AGES])
def test_a_0_that_means_not_measured_changes_nothing(plain, quantity, year, ages):
    zeros = dated(year, **{quantity: np.zeros(6)}).filter(pl.col("age").is_in(list(ages)))
    result = project(inputs(zeros))
    assert same(plain, result)
    assert figures(result) == pytest.approx(figures(plain))


def test_a_value_that_was_not_measured_does_not_count_its_neighbour_twice():
    def weights(*by_year):
        years = zip(YEARS[-3:], by_year, strict=True)
        return inputs(*(dated(y, catch_weight_kg=k * AGES) for y, k in years))

    gap, mean = (figures(project(weights(*own))) for own in ((0.4, 0.8, 0), (0.4, 0.8, 0.6)))
    assert gap["max_yield_per_recruit_kg"] == pytest.approx(mean["max_yield_per_recruit_kg"], 0.01)


def test_names_change_nothing(plain):
    renamed = project(inputs(net="mature"), rules={"100 t": {}})
    for table in ("projection", "decision_table"):
        assert_frame_equal(*(r.tables[table].drop("scenario") for r in (plain, renamed)))
    assert renamed.tables["rebuilding"]["scenario"].to_list() == ["100 t (constant)", "100 t"]


def test_a_fleet_that_can_catch_nothing_is_named():
    given = inputs()
    given["at_age"] = given["at_age"].with_columns(
        value=pl.when(fleet="net").then(0.0).otherwise("value")
    )
    with pytest.raises(AnalysisError, match="net"):
        project(given)


def test_the_first_year_is_the_assessments_last(plain):
    now = plain.tables["parameters"].filter(parameter="depletion").row(0, named=True)
    first = plain.tables["projection"].row(0, named=True)
    assert (now["lower"], now["upper"]) == pytest.approx(
        (first["depletion_lower"], first["depletion_upper"])
    )


def caption(result):
    view = SimpleNamespace(
        variants=["base"],
        table=lambda name, _: result.tables[name].with_columns(variant=pl.lit("base")),
        settings=lambda _: ProjectionSettings(**BASE).model_dump(),
    )
    return report._decisions(view)[0].caption


@pytest.mark.parametrize(
    ("process", "year"), [("recruitment", 2010), ("recruitment", 2013), ("natural_mortality", 2012)]
)
def test_a_covariate_beyond_its_fitted_range_is_named_and_can_be_held(process, year):
    fitted = {2002: 17.6, 2003: 18.4}
    hot, edge = (inputs(sst=fitted | {year: value}, process=process) for value in (21.5, 18.4))
    free, held, inside = project(hot), project(hot, hold_covariates=True), project(edge)
    for texts in (free.findings, free.warnings, [caption(free)]):
        (text,) = (text for text in texts if "extrapolation" in text)
        assert all(part in text for part in ("sst is 21.5", str(year), "17.6 to 18.4"))
    assert not same(free, inside)
    assert same(held, inside)
    assert any("holds it to that range" in finding for finding in held.findings)
    for quiet in (held, inside):
        assert "extrapolation" not in " ".join([*quiet.findings, *quiet.warnings, caption(quiet)])


def test_a_year_class_that_no_data_have_seen_does_not_widen_the_range():
    """The model estimates that of 2009, but the only index counts fish of 2 years and more."""
    given = inputs(sst={2009: 21.5}, indices={"count": {"selectivity": "mature"}})
    free, held = project(given), project(given, hold_covariates=True)
    assert any("21.5 for year class 2009" in warning for warning in free.warnings)
    assert held.tables["projection"]["ssb_t"][0] < 0.9 * free.tables["projection"]["ssb_t"][0]


def test_known_strengths_of_future_year_classes_are_used():
    young = pl.DataFrame({"series": "young", "year": [2010, 2012], "value": [1.0, 1.7], "cv": 0.1})
    recruitment = {"curve": "beverton_holt", "known_strengths": "young"}
    result = project(inputs(frames={"indices": young}, recruitment=recruitment))
    row = result.tables["projected_year_classes"].filter(year_class=2012).row(0)
    assert row[1:] == ("given", 1.7, 1.7, 1.7)


def test_recent_natural_mortality_far_from_its_mean_earns_a_warning():
    for sst, warned in ((None, False), (dict.fromkeys(YEARS[-3:], 19.5), True)):
        result = project(inputs(sst=sst, process="natural_mortality"))
        assert any("of its long-term mean" in w for w in result.warnings) == warned
