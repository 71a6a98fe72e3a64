"""The folders of seven stocks that are assessed with SAM load as they are."""

import numpy as np
import pytest

import support
from tamure.warehouse import query

pytestmark = pytest.mark.validate

STOCKS = [
    "arctic_haddock",
    "cape_cod_yellowtail",
    "greenland_inshore_cod",
    "gulf_of_maine_cod",
    "mackerel",
    "north_sea_cod",
    "norwegian_herring",
]
QUANTITIES = {
    "cn": "catch_numbers",
    "cw": "catch_weight_kg",
    "dw": "discard_weight_kg",
    "lf": "landed_fraction",
    "lw": "landing_weight_kg",
    "mo": "maturity",
    "nm": "natural_mortality",
    "pf": "fishing_before_spawning",
    "pm": "natural_mortality_before_spawning",
    "sw": "weight_kg",
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    settings = "".join(
        f"[[source]]\nformat = 'lowestoft'\npath = '{folder(stock)}'\n"
        f"constants = {{ stock = '{stock}' }}\n"
        for stock in STOCKS
    )
    root = support.make_project(tmp_path_factory.mktemp("sam"), settings)
    support.run(root)
    return root


def folder(stock):
    return support.real_data(f"peer-models/sam/{stock}")


def lines_of(stock, name):
    text = (folder(stock) / f"{name}.dat").read_text(encoding="latin-1")
    return [line.strip() for line in text.splitlines() if line.strip()]


def span(line):
    first, last = map(int, line.split()[:2])
    return range(first, last + 1)


def matrix(stock, name):
    """Years, ages, and values that are NaN where missing."""
    lines = lines_of(stock, name)
    years, ages = span(lines[2]), span(lines[3])
    values = np.broadcast_to(np.genfromtxt(lines[5:]), (len(years), len(ages)))
    return years, ages, np.where(values < 0, np.nan, values)


@pytest.mark.parametrize("stock", STOCKS)
def test_values_at_age(project, stock):
    expected = {}
    for name, quantity in QUANTITIES.items():
        years, ages, values = matrix(stock, name)
        for row, column in np.argwhere(~np.isnan(values)):
            fish = 1000 if name == "cn" else 1
            expected[quantity, years[row], ages[column]] = fish * values[row, column]
    rows = query(
        project, f"select quantity, year, age, value from curated.at_age where stock = '{stock}'"
    )
    assert {row[:3]: row[3] for row in rows.iter_rows()} == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("stock", STOCKS)
def test_catches(project, stock):
    years, _, numbers = matrix(stock, "cn")
    tonnes = np.nansum(numbers * matrix(stock, "cw")[2], axis=1)
    sampled = ~np.isnan(numbers).all(1)
    expected = dict(zip(np.array(years)[sampled].tolist(), tonnes[sampled], strict=True))
    rows = query(project, f"select year, catch_t from curated.catches where stock = '{stock}'")
    assert dict(rows.iter_rows()) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("stock", STOCKS)
def test_indices(project, stock):
    lines, expected = lines_of(stock, "survey")[2:], {}
    while lines:
        name, years, ages = lines[0], span(lines[1]), span(lines[3])
        time = round(np.mean([float(word) for word in lines[2].split()[2:4]]), 9)
        for year, (effort, *row) in zip(
            years, np.genfromtxt(lines[4 : 4 + len(years)]), strict=True
        ):
            for age, value in zip(ages, row, strict=False):
                if value >= 0 and effort > 0:
                    expected[name, year, None if age < 0 else age, time] = value / effort
        lines = lines[4 + len(years) :]
    columns = "series, year, age, round(year_fraction, 9), value"
    rows = query(project, f"select {columns} from curated.indices where stock = '{stock}'")
    assert {row[:4]: row[4] for row in rows.iter_rows()} == pytest.approx(expected, rel=1e-12)


def test_only_gaps_and_doubtful_zeros_are_warned_of(project):
    found = query(project, "select distinct source_file, check_name from quality.warnings")
    warned = {("/".join(file.split("/")[-2:]), check) for file, check in found.iter_rows()}
    assert {file for file, check in warned if check != "no_missing_year"} == {
        "greenland_inshore_cod/cn.dat",  # no catch at age in 1998 and 2001
        "norwegian_herring/cn.dat",
        "norwegian_herring/cw.dat",
        "norwegian_herring/mo.dat",  # in 1997, age 4 is immature and age 3 is not
    }
