"""Simulated catches at age reach the model alike however they are written, and a 0 or a blank in
any cell changes nothing in silence. Each version of the data is a stock of one load."""

import itertools

import duckdb
import numpy as np
import polars as pl
import pytest
from load.loading import load_folder

import support
from tamure.analysis import AnalysisError, AssessmentSettings
from tamure.analysis.assessment.problem import build_problem
from tamure.warehouse.errors import GateError

pytestmark = pytest.mark.validate

YEARS, AGES = range(2001, 2009), range(1, 5)
SEEDS = range(2)
FILES = {
    "cn": "catch_numbers",
    "cw": "catch_weight_kg",
    "sw": "weight_kg",
    "mo": "maturity",
    "nm": "natural_mortality",
}
SPELLINGS = ("lowestoft", "long", "wide")
# Every age is a large part of the catch and of the spawners, so that 0 is never a likely value.
SPOILT = [
    (spelling, quantity, mark)
    for spelling in SPELLINGS
    for quantity in [*FILES.values(), "index"]
    for mark in ("0", "")
    if (quantity, mark) != ("index", "")  # A survey may miss a year.
]


def simulated(seed):
    rng = np.random.default_rng(seed)

    def about(means):
        return (means * rng.uniform(0.9, 1.1, (len(YEARS), len(AGES)))).round(3).astype(str)

    weight_kg = np.array([0.3, 0.8, 1.5, 2.4])
    return {
        "catch_numbers": about(np.array([300, 400, 250, 200])),
        "catch_weight_kg": about(1.1 * weight_kg),
        "weight_kg": about(weight_kg),
        "maturity": about(np.array([0.4, 0.6, 0.8, 0.9])),
        "natural_mortality": about(np.array([0.4, 0.3, 0.2, 0.2])),
        "index": about(np.array([90, 60, 30, 20])),
    }


def write_lowestoft(root, stock, data):
    def rows(values, effort=""):
        return "".join(effort + " ".join(v or "-1" for v in row) + "\n" for row in values)

    (root / stock).mkdir()
    for name, quantity in FILES.items():
        text = f"Simulated\n1 2\n2001 2008\n1 4\n1\n{rows(data[quantity])}"
        (root / stock / f"{name}.dat").write_text(text)
    survey = f"Simulated\n101\nsurvey\n2001 2008\n1 1 0.5 0.5\n1 4\n{rows(data['index'], '1 ')}"
    (root / stock / "survey.dat").write_text(survey)
    return f"[[source]]\nformat = 'lowestoft'\npath = '{stock}'\nconstants.stock = '{stock}'\n"


def as_rows(stock, data):
    for quantity, values in data.items():
        fish = 1000 if quantity == "catch_numbers" else 1
        fleet = "all" if quantity.startswith("catch") else None
        keys = (
            {"quantity": quantity, "fleet": fleet} if quantity != "index" else {"series": "survey"}
        )
        for (row, year), (column, age) in itertools.product(enumerate(YEARS), enumerate(AGES)):
            text = values[row, column]
            value = f"{float(text) * fish:.10g}" if text else None
            label = f"{age}+" if age == AGES[-1] else str(age)
            yield {"stock": stock, **keys, "year": year, "age": label, "value": value}


def write_csv(root, spelling, rows):
    for table, key in (("at_age", "quantity"), ("indices", "series")):
        frame = pl.DataFrame([row for row in rows if key in row], infer_schema_length=None)
        frame = frame.pivot("age", values="value") if spelling == "wide" else frame
        (root / "data" / table).mkdir(parents=True, exist_ok=True)
        frame.write_csv(root / "data" / table / f"{spelling}.csv")


@pytest.fixture(scope="module")
def warehouse(tmp_path_factory):
    root, rng = tmp_path_factory.mktemp("spellings"), np.random.default_rng(0)
    stocks = {f"{way}{seed}": (way, simulated(seed)) for way in SPELLINGS for seed in SEEDS}
    for number, (way, quantity, mark) in enumerate(SPOILT):
        data = simulated(0)
        data[quantity][rng.integers(len(YEARS)), rng.integers(len(AGES))] = mark
        stocks[f"spoilt{number}"] = way, data
    settings, rows = "", {"long": [], "wide": []}
    for stock, (way, data) in stocks.items():
        if way == "lowestoft":
            settings += write_lowestoft(root, stock, data)
        else:
            rows[way] += as_rows(stock, data)
    for way, own in rows.items():
        write_csv(root, way, own)
    load_folder(support.make_project(root, settings))
    with duckdb.connect(root / "tamure.duckdb", read_only=True) as connection:
        yield connection


def problem_of(warehouse, stock):
    frames = {
        table: warehouse.sql(f"from curated.{table} where stock = '{stock}'").pl()
        for table in ("catches", "at_age", "indices")
    }
    settings = AssessmentSettings(
        catch_equation="baranov",
        recruitment={"curve": "constant"},
        compositions={"all": {"effective_n": 100}},
    )
    return build_problem(settings, **frames)


def inputs_of(problem):
    model, stock = problem.model, problem.model.stock
    arrays = [stock.fishery.catch_t, stock.weight_t, stock.catch_weight_t, stock.maturity]
    arrays += [stock.natural_mortality, model.compositions["all"].observed]
    arrays += [model.indices["survey"].log_observed, model.indices["survey"].per_fish]
    return np.concatenate([np.ravel(array) for array in arrays])


def load_warnings(warehouse, stock):
    return warehouse.sql(f"""
        select reason from quality.warnings as warned
        left join staging.at_age using (row_id)
        where table_name = 'at_age' and stock = '{stock}' or warned.source_file like '{stock}/%'
    """).fetchall()


@pytest.mark.parametrize("seed", SEEDS)
def test_three_spellings_give_one_model_and_no_warning(warehouse, seed):
    problems = {way: problem_of(warehouse, f"{way}{seed}") for way in SPELLINGS}
    data = simulated(seed)
    numbers, weight_kg = (data[name].astype(float) for name in ("catch_numbers", "catch_weight_kg"))
    for way, problem in problems.items():
        model = problem.model
        assert model.stock.fishery.catch_t[:-1, 0, 0] == pytest.approx((numbers * weight_kg).sum(1))
        shares = numbers / numbers.sum(1, keepdims=True)
        assert model.compositions["all"].observed[..., 0] == pytest.approx(shares)
        assert inputs_of(problem) == pytest.approx(inputs_of(problems["long"]))
        assert problem.warnings + load_warnings(warehouse, f"{way}{seed}") == []


@pytest.mark.parametrize("number", range(len(SPOILT)), ids=["-".join(case) for case in SPOILT])
def test_a_zero_or_a_blank_is_warned_of_or_refused(warehouse, number):
    stock, (_, quantity, _) = f"spoilt{number}", SPOILT[number]
    said = [reason for (reason,) in load_warnings(warehouse, stock)]
    try:
        said += problem_of(warehouse, stock).warnings
    except AnalysisError as error:
        said.append(str(error))
    assert ("survey" if quantity == "index" else quantity) in " ".join(said)


@pytest.mark.validate
def test_a_zero_or_a_blank_in_the_other_columns_is_flagged(tmp_path):
    tables = {
        "catches": {"fleet": "f", "catch_t": 90, "catch_numbers": 60_000},
        "indices": {"series": "s", "value": 5, "cv": 0.2, "year_fraction": 0.1},
        "age_compositions": {"fleet": "f", "proportion": 0.25, "effective_n": 50, "sample_size": 9},
    }
    spoilt = [
        ("catches", "catch_t", 0),
        ("catches", "catch_t", None),
        ("indices", "cv", 0),
        ("indices", "year_fraction", None),
        ("age_compositions", "proportion", 0),
        ("age_compositions", "proportion", None),
        ("age_compositions", "effective_n", 0),
        ("age_compositions", "effective_n", None),
        ("age_compositions", "sample_size", 0),
    ]
    rows = {table: [] for table in tables}
    for number, (table, column, mark) in enumerate(spoilt):
        keys = [{"year": 2001, "age": age} for age in AGES]
        keys = keys if table == "age_compositions" else [{"year": year} for year in YEARS]
        own = [{"stock": f"s{number}", **key, **tables[table]} for key in keys]
        own[2][column] = mark
        rows[table] += own
    support.make_project(tmp_path, **{table: pl.DataFrame(own) for table, own in rows.items()})
    with pytest.raises(GateError):
        load_folder(tmp_path)
    with duckdb.connect(tmp_path / "tamure.duckdb", read_only=True) as connection:
        flags = "(from quality.rejected_rows union all from quality.warnings)"
        flagged = {
            stock
            for table in tables
            for (stock,) in connection.sql(
                f"select stock from {flags} join staging.{table} using (row_id) "
                f"where table_name = '{table}'"
            ).fetchall()
        }
    assert flagged == {f"s{number}" for number in range(len(spoilt))}
