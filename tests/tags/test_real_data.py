"""Public data sets, read as they are, against the answers of FSA, fishmethods and DATRAS."""

import json

import polars as pl
import pytest
from tags.checks import parameter

import support
from tamure.warehouse import query

pytestmark = pytest.mark.validate

READER_FILES = ["ShadCR", "StripedBass4", "StripedBass5", "AlewifeLH", "Morwong3"]
TESTS = {"McNemar": "mcnemar", "EvansHoenig": "evans_hoenig", "Bowker": "bowker"}
TERMS = {
    "model1": [],
    "model2": ["variability"],
    "model3": ["variability", "bias"],
    "model4": ["variability", "bias", "season", "outliers"],
    "model5": ["outliers"],
}
SHAD = ", ".join(
    [
        'trueAge = { reader = "trueAge" }',
        *(f'ager{r}{n} = {{ reader = "{r}", round = {n} }}' for r in "ABC" for n in (1, 2)),
    ]
)


def reader_cases():
    answers = support.reference()["reader_error"]
    return {
        f"{name}_{at}": (name, case)
        for name in READER_FILES
        for at, case in enumerate(answers[f"{name}.csv"])
    }


def reader_settings():
    for name in READER_FILES:
        yield f"""
        [[source]]
        table = "readings"
        path = '{support.real_data(f"reader_error/{name}.csv")}'
        constants = {{ stock = "{name}" }}
        {f"wide_columns = {{ {SHAD} }}" if name == "ShadCR" else ""}
        """
    for analysis, (name, case) in reader_cases().items():
        # Shad's columns, such as agerA2, name a reader and a round.
        columns = [(c[4], int(c[5])) if c.startswith("ager") else (c, 1) for c in case["columns"]]
        yield f"""
        [analysis.{analysis.lower()}]
        kind = "reader_error"
        stock = "{name}"
        readers = {json.dumps(sorted({reader for reader, _ in columns}))}
        round = {sorted({number for _, number in columns})}
        complete_cases = true
        """


def bonito_settings():
    for table, number in (("tag_releases", 1), ("tag_recaptures", 2)):
        yield f"""
        [[source]]
        table = "{table}"
        path = '{support.real_data("tagging/bonito.csv")}'
        columns = {{ tag_id = "#line", date = "T{number}", length_cm = "L{number}" }}
        date_unit = "years since 1968-01-01"
        {'constants = { stock = "bonito" }' if number == 1 else ""}
        """
    yield """
    [analysis.bonito]
    kind = "tag_growth"
    stock = "bonito"
    reference_lengths_cm = [35, 55]
    """
    for model, terms in TERMS.items():
        yield f"variants.{model}.terms = {json.dumps(terms)}"


def survey_settings():
    yield f"""
    [[source]]
    format = "datras"
    path = '{support.real_data("trawl_survey/Exchange1.zip")}'
    species = {{ 164712 = "cod", 126436 = "cod" }}

    [analysis.cod]
    kind = "survey_index"
    stock = "cod"
    effort = "tow"
    plus_age = 6
    """


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    settings = "\n".join([*reader_settings(), *bonito_settings(), *survey_settings()])
    directory = support.make_project(tmp_path_factory.mktemp("real"), settings)
    support.run(directory)
    return directory


def test_all_five_reader_files_match_fsa(project):
    cases = reader_cases()
    assert len(cases) == 8
    for analysis, (_, case) in cases.items():
        chosen = f"where analysis = '{analysis.lower()}'"
        found = query(project, f"from latest.parameters {chosen}")
        names = {
            "n_fish": "valid_n",
            "percent_agreement": "percent_agreement",
            "ape": "APE",
            "acv": "ACV",
        }
        for ours, theirs in names.items():
            assert parameter(found, ours)["estimate"] == pytest.approx(case[theirs], rel=1e-8)
        tests = query(project, f"from latest.reader_symmetry {chosen}")
        for test in case.get("symmetry", []):
            row = tests.filter(test=TESTS[test["symTest"]]).select("statistic", "df", "p_value")
            assert row.rows() == [pytest.approx((test["chi.sq"], test["df"], test["p"]), rel=1e-8)]


@pytest.mark.parametrize("model", TERMS)
def test_bonito_matches_grotag(project, model):
    answer = support.reference()["tagging"]["bonito.csv"][model]
    found = query(
        project, f"from latest.parameters where analysis = 'bonito' and variant = '{model}'"
    )
    assert parameter(found, "n_recaptures")["estimate"] == 138
    assert parameter(found, "nll")["estimate"] == pytest.approx(answer["nll"], abs=0.15)
    for name, value in answer["estimate"].items():
        row = parameter(found, {"galpha": "g_alpha", "gbeta": "g_beta"}.get(name, name))
        assert row["estimate"] == pytest.approx(value, rel=0.01, abs=0.002)
        if "se" in answer:
            assert row["se"] == pytest.approx(answer["se"][name], rel=0.02)


def test_north_sea_cod_are_all_accounted_for(project):
    answer = support.reference()["trawl_survey"]["Exchange1.zip"]
    totals = query(project, "from latest.survey_totals").row(
        by_predicate=pl.col("quantity") == "numbers", named=True
    )
    assert totals["n_tows"] == answer["hauls_by_validity"]["V"]
    # The reference counts the four invalid hauls too.
    assert totals["estimate"] * totals["n_tows"] == pytest.approx(answer["cod"]["count"], rel=0.01)
    at_age = query(project, "from latest.survey_numbers_at_age")
    assert at_age["estimate"].sum() == pytest.approx(totals["estimate"])
