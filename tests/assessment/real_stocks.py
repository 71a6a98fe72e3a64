"""Three public assessments' inputs, as Tamure's tables and settings."""

import re

import numpy as np
import polars as pl

import support

# Casal2's year has the catch and spawning halfway through a first step that takes 0.42 of M, and
# the survey at that step's end. Priors and bounds are those of its estimation.csl2.
HAKE = """
[analysis.hake]
kind = "assessment"
stock = "hake"
catch_year_fraction = 0.21
spawning_year_fraction = 0.21
max_exploitation = 0.7
selectivity.default.form = "double_normal"
indices.survey.year_fraction = 0.42
compositions.survey.ageing_cv = 0.08
compositions.west.ageing_cv = 0.08
compositions.east.ageing_cv = 0.08

[analysis.hake.recruitment]
curve = "beverton_holt"
first_year_class = 1975
last_year_class = 2009
smoothing_sd = 0.0707  # a multiplier of 100
smoothed_year_classes = [1975, 1983]

[analysis.hake.parameters]
natural_mortality = 0.19
steepness = 0.9
recruitment_sigma = 0.89  # a lognormal c.v. of 1.1
mean_recruits.prior = "log_uniform"
q = { prior = "lognormal", mean = 0.16, sd = 0.1264, lower = 0.01, upper = 0.4 }
"peak_age.survey" = { prior = "normal", mean = 8, sd = 1 }
"""

COD = """
[[source]]
format = "lowestoft"
path = "data/nscod"
constants = { stock = "cod" }

[analysis.cod]
stock = "cod"
kind = "assessment"
last_year = 2014  # leaves out the 2015 survey, which came before that year's catch was known
catch_equation = "baranov"
start = { state = "fished", deviations = "penalised" }
# No survey sees the plus group, so it shares the selectivity of age 5.
selectivity.all = { form = "by_age", full_age = 3, max_age = 5, blocks = [1980, 2000] }
compositions.all = { likelihood = "lognormal" }
parameters = { recruitment_sigma = 1, initial_sigma = 1 }
"""

YELLOWTAIL = """
[[source]]
table = "climate"
path = "data/CPI.csv"
columns = { value = "CPI", se = "CPI_sigma" }
constants = { series = "cold_pool" }

[analysis.yellowtail]
stock = "yellowtail"
kind = "assessment"
catch_equation = "baranov"
spawning_year_fraction = 0.4167
start = { state = "fished", deviations = "penalised" }
recruitment.deviations = "integrated"
covariates.cold_pool = {}  # of the year class, which is the year before it recruits
fleets.fishery.catch_cv = 0.1
compositions.fishery.effective_n = 50
indices.index4 = { selectivity = "mature" }
indices.index5 = { selectivity = "mature" }
indices.index1.unit = "fish"
indices.index2.unit = "fish"
indices.index3.unit = "fish"
parameters = { initial_sigma = 1, index_sigma = { start = 0.3 } }
"""


def _numbers(text):
    return [[float(word) for word in line.split()] for line in text.splitlines() if line.strip()]


def _at_age(quantity, values, years=(None,)):
    return [
        {"quantity": quantity, "year": year, "age": age, "value": value}
        for year, row in zip(years, np.atleast_2d(values), strict=True)
        for age, value in enumerate(row, 1)
    ]


def _composition(fleet, year, first_age, amounts, effective_n):
    return [
        {"fleet": fleet, "year": int(year), "age": age, "proportion": amount / sum(amounts)}
        | {"plus_group": age == first_age + len(amounts) - 1, "effective_n": effective_n}
        for age, amount in enumerate(amounts, first_age)
    ]


def _frames(stock, **tables):
    return {
        name: pl.DataFrame(rows, infer_schema_length=None).with_columns(stock=pl.lit(stock))
        for name, rows in tables.items()
    }


def casal2_block(file, header):
    text = support.real_data(f"assessment/casal2_hake/{file}").read_text()
    return text.split(header, 1)[1].split("\n@")[0].split("*end")[0]


def _casal2_table(block, name):
    body = block.split(f"table {name}", 1)[1].split("end_table")[0]
    return _numbers(re.sub(r"(?m)^\s*(#|year).*$", "", body))


def casal2_values(block, key):
    return _numbers(re.search(rf"(?m)^{key}:?\s(.*)$", block)[1])[0]


def hake_tables():
    catches = [
        {"year": int(year), "fleet": fleet, "catch_t": catch_t}
        for year, *both in _casal2_table(casal2_block("config.csl2", "@process instant"), "catches")
        for fleet, catch_t in zip(("west", "east"), both, strict=True)
    ]
    survey = casal2_block("Observation.csl2", "@observation chatTANbiomass")
    (process_cv,) = casal2_values(survey, "process_error")
    indices = []
    for year, value, sampling_cv in _casal2_table(survey, "obs"):
        cv = np.hypot(sampling_cv, process_cv)
        # Casal2 predicts the mean of a lognormal observation, and Tamure its median.
        row = {"series": "survey", "year": int(year), "value": value * np.sqrt(1 + cv**2), "cv": cv}
        indices.append(row)
    compositions = []
    for fleet, label in {
        "survey": "chatTANage",
        "west": "chatOBSwst",
        "east": "chatOBSest",
    }.items():
        block = casal2_block("Observation.csl2", f"@observation {label}")
        sizes, (first_age,) = _casal2_table(block, "error_values"), casal2_values(block, "min_age")
        for year, *shares in _casal2_table(block, "obs"):
            compositions += _composition(fleet, year, int(first_age), shares, dict(sizes)[year])
    growth = casal2_block("estimate.log", "*age_length[age_length_step1]")
    maturing = casal2_values(casal2_block("population.csl2", "@selectivity MaturationSel"), "v")
    at_age = _at_age("weight_kg", 1000 * np.array(casal2_values(growth, "mean_weight_at_age")))
    at_age += _at_age("maturity", [0, *maturing, *[1] * 17])
    return _frames(
        "hake", catches=catches, indices=indices, age_compositions=compositions, at_age=at_age
    )


def hake_ageing_error():
    matrix = _casal2_table(casal2_block("Observation.csl2", "@ageing_error"), "data")
    rows = [(i + 1, j + 1, chance) for (i, j), chance in np.ndenumerate(matrix) if chance]
    return pl.DataFrame(rows, ["true_age", "read_age", "probability"], orient="row")


def yellowtail_tables():
    """From the ASAP3 file, in which each block of numbers follows a comment that names it."""
    text = support.real_data("assessment/yellowtail/ex2_SNEMAYT.dat").read_text()

    def block(title):
        return np.array(_numbers(text.split(f"# {title}", 1)[1].split("\n", 1)[1].split("#")[0]))

    years = range(1973, 2012)
    caught = block("Catch at Age FLEET-1")
    catches = [
        {"year": year, "fleet": "fishery", "catch_t": row[-1]}
        for year, row in zip(years, caught, strict=True)
    ]
    at_age = []
    for quantity, title in {
        "natural_mortality": "M matrix",
        "maturity": "Maturity",
        "catch_weight_kg": "Weight Matrix 1",
        "weight_kg": "Weight Matrix 3",
    }.items():
        at_age += _at_age(quantity, block(title), years)
    compositions, indices = [], []
    for year, row in zip(years, caught, strict=True):
        compositions += _composition("fishery", year, 1, row[:-1], 50.0)
    for number, month in enumerate(block("Index Month Matrix")[0], 1):
        name = f"index{number}"
        for year, value, cv, *at_each_age, size in block(f"INDEX-{number}"):
            if value > 0:
                row = {"series": name, "year": int(year), "value": value, "cv": cv}
                indices.append(row | {"year_fraction": (month - 1) / 12})
            if value > 0 and size > 0:
                compositions += _composition(name, year, 1, at_each_age, size)
    return _frames(
        "yellowtail", catches=catches, indices=indices, age_compositions=compositions, at_age=at_age
    )
