"""From files to result tables and the report."""

import numpy as np
import polars as pl
import pytest
from sampling.fishery import Fishery

import support
from tamure.warehouse import query

# Each file is a stock: its length column, and that column's unit in centimetres.
FILES = {
    "SnapperHG2": ("length_cm", "len", 1),
    "WR79": ("length_mm", "len", 0.1),
    "SpotVA2": ("length_in", "tl", 2.54),
    "SpotVA1": ("length_in", "tl", 2.54),
    "Croaker2": ("length_mm", "tl", 0.1),
    "Kimura": ("length_cm", "length", 1),
}
KEYS = ("SnapperHG2", "WR79", "SpotVA2")
CURVES = [
    ("SnapperHG2", "von_bertalanffy_ages_below_16", None),
    ("SpotVA1", "von_bertalanffy", None),
    ("Croaker2", "von_bertalanffy", None),
    *((name, "von_bertalanffy_by_sex", sex) for name in ("Croaker2", "Kimura") for sex in "FM"),
]


@pytest.fixture(scope="module")
def real(tmp_path_factory):
    reference, text = support.reference()["age_length"], ""
    for name, (ours, theirs, unit_cm) in FILES.items():
        for table in ["otoliths", *["lengths"] * (name == "SnapperHG2")]:
            text += f"""
                [[source]]
                table = "{table}"
                path = '{support.real_data(f"age_length/{name}.csv")}'
                columns = {{ {ours} = "{theirs}" }}
                constants = {{ stock = "{name}", year = 1993 }}
            """
        plus = "plus_age = 16" if name == "SnapperHG2" else ""
        if name in KEYS:
            width_cm = reference[f"{name}.csv"]["key"]["class_width"] * unit_cm
            for kind, analysis in (("catch_at_age", "key"), ("growth", "means")):
                text += f"""
                    [analysis.{analysis}_{name.lower()}]
                    kind = "{kind}"
                    stock = "{name}"
                    length_class_cm = {width_cm}
                    bootstraps = 200
                    {plus}
                """
        if any(name == fitted for fitted, _, _ in CURVES):
            text += f"""
                [analysis.curve_{name.lower()}]
                kind = "growth"
                stock = "{name}"
                weighted = false
                by = ["sex"]
                bootstraps = 200
                {plus}
            """
    project = support.make_project(tmp_path_factory.mktemp("real"), text)
    support.run(project)
    return project


def expected(name):
    return support.reference()["age_length"][f"{name}.csv"]


@pytest.mark.parametrize("name", KEYS)
@pytest.mark.validate
def test_real_keys_match_fsa(real, name):
    reference = pl.DataFrame(expected(name)["key"]["by_age"])
    table = query(
        real, f"from latest.catch_at_age where analysis = 'key_{name.lower()}' order by age"
    )
    assert table["age"].to_list() == reference["age"].to_list()
    np.testing.assert_allclose(table["proportion"], reference["prop"], atol=1e-9)
    np.testing.assert_allclose(table["se"], reference["se"], atol=1e-9)


@pytest.mark.parametrize("name", KEYS)
@pytest.mark.validate
def test_real_mean_lengths_at_age_match_fsa(real, name):
    reference = pl.DataFrame(expected(name)["key"]["by_age"])
    chosen = f"analysis = 'means_{name.lower()}' and year is null"
    table = query(real, f"from latest.growth_at_age where {chosen} order by age")
    np.testing.assert_allclose(table["mean_length_cm"] / FILES[name][2], reference["mean_length"])


@pytest.mark.parametrize(("name", "fit", "sex"), CURVES)
@pytest.mark.validate
def test_real_curves_match_nls(real, name, fit, sex):
    reference, unit_cm = expected(name)[fit][sex] if sex else expected(name)[fit], FILES[name][2]
    rows = query(real, f"from latest.parameters where analysis = 'curve_{name.lower()}'")
    ours = dict(rows.filter(pl.col("sex").eq_missing(sex)).select("parameter", "estimate").rows())
    assert ours["n_fish"] == reference["n"]
    assert ours["rss"] / unit_cm**2 == pytest.approx(reference["rss"], rel=1e-8)
    if name == "SnapperHG2":
        assert ours["linf_determined"] == 0
    else:
        fitted = [ours["linf_cm"] / unit_cm, ours["k"], ours["t0"]]
        np.testing.assert_allclose(fitted, list(reference["estimate"].values()), rtol=1e-3)


SETTINGS = """
    [stock.SIM]
    length_weight_a = 0.04467
    length_weight_b = 2.793
    legal_size_cm = 27

    [analysis.ages]
    kind = "catch_at_age"
    plus_age = 16
    bootstraps = 100

    [analysis.ages.variants.direct]
    method = "direct"
    bootstraps = 0

    [analysis.design]
    kind = "sampling_design"

    [analysis.growth]
    kind = "growth"
    bootstraps = 100
    reference_curve = { linf_cm = 58.8, k = 0.102, t0 = -1.11 }
"""


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    """One fishery twice, in two row orders, with thin strata and otoliths that have no age."""
    rng = np.random.default_rng(1)
    frames = Fishery.simulate(rng).sample(rng, design="direct", n_landings=24, n_otoliths=480)
    landings, otoliths = frames["landings"], frames["otoliths"]
    sampled = pl.col("landing_id") == otoliths["sample_id"][0]
    unsampled = (
        pl.col("landing_id")
        == landings.filter(~pl.col("landing_id").is_in(otoliths["sample_id"].implode()))[
            "landing_id"
        ][0]
    )
    stratum = pl.when(sampled).then(pl.lit("lone")).when(unsampled).then(pl.lit("none"))
    frames["landings"] = landings.with_columns(stratum=stratum, stock=pl.lit("SIM"))
    position = pl.int_range(pl.len())
    frames["otoliths"] = otoliths.with_columns(
        age=pl.when(position == 3).then(0).when(position > 3).then("age")
    )
    first, second = otoliths["fish_id"][:2]
    frames["readings"] = pl.DataFrame(
        {"fish_id": [first, first, second], "reader": ["A", "B", "A"], "age": [5, 6, 7]}
    )
    projects = []
    for backwards in (False, True):
        tables = {name: frame.reverse() if backwards else frame for name, frame in frames.items()}
        projects.append(support.make_project(tmp_path_factory.mktemp("sim"), SETTINGS, **tables))
        support.run(projects[-1], report=not backwards)
    return projects


@pytest.mark.parametrize(
    "table", ["catch_at_age", "growth_at_age", "design_precision", "parameters"]
)
@pytest.mark.validate
def test_row_order_in_the_files_changes_nothing(awkward, table):
    first, second = (query(project, f"from latest.{table} order by all") for project in awkward)
    assert first.height
    assert first.equals(second)


@pytest.mark.validate
def test_awkward_samples_are_treated_and_reported(awkward):
    project = awkward[0]
    ages = query(project, "from latest.catch_at_age where variant = 'base' order by age")
    assert ages["age"].to_list() == list(range(17))
    assert ages["proportion"].sum() == pytest.approx(1)
    assert ages["se"][0] > 0
    strata = query(project, "select stratum, treatment from latest.catch_strata")
    assert set(strata.rows()) == {("lone", "one landing"), ("none", "unsampled"), (None, "sampled")}
    chosen = "analysis = 'ages' and variant = 'base' and table_name = 'otoliths'"
    account = query(project, f"select outcome, n_fish from latest.sample_accounting where {chosen}")
    assert dict(account.rows()) == {"used": 478, "read, but no age agreed": 1, "not aged": 1}
    page = (project / "reports" / "index.html").read_text(encoding="utf-8")
    for words in ("no age agreed", "data/otoliths.csv line 2", "Von Bertalanffy", "cheapest plan"):
        assert words in page


@pytest.mark.parametrize("variant", ["base", "direct"])
def test_the_example_recovers_its_catch_at_age(snapper, variant):
    table = query(snapper, f"from latest.catch_at_age where variant = '{variant}'")
    truth = (
        pl.read_csv(snapper / "truth" / "catch_at_age.csv")
        .group_by("year", "fleet", pl.col("age").clip(upper_bound=table["age"].max()))
        .agg(truth=pl.col("proportion").sum())
    )
    common = table.join(truth, on=["year", "fleet", "age"]).filter(pl.col("truth") > 0.03)
    covered = common.select(pl.col("truth").is_between("lower", "upper").fill_null(False).mean())
    assert common.height > 200
    assert covered.item() > 0.9


def test_the_example_recovers_its_growth(snapper):
    truth = dict(pl.read_csv(snapper / "truth" / "parameters.csv").rows())
    pooled = "year is null and area is null and sex is null and age between 1 and 15"
    schedule = query(snapper, f"from latest.growth_schedule where {pooled}")
    length_cm = truth["linf_cm"] * -np.expm1(
        -truth["k"] * (schedule["age"].to_numpy() - truth["t0"])
    )
    np.testing.assert_allclose(schedule["length_cm"], length_cm, rtol=0.03)


def test_the_examples_samples_earn_no_warning(snapper):
    warnings = (
        "select text from latest.findings where analysis = 'market_ages' and level = 'warning'"
    )
    assert query(snapper, warnings)["text"].to_list() == []
