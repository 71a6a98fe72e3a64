"""The warehouse and the analyses raise grades by one rule."""

import numpy as np
import polars as pl
import pytest

import support
from tamure.analysis import CatchAtAgeSettings
from tamure.analysis.sampling.raising import raise_lengths
from tamure.analysis.sampling.samples import prepare_samples
from tamure.warehouse import query

pytestmark = pytest.mark.validate
CURVE = {"length_weight_a": 0.01, "length_weight_b": 3}
SETTINGS = "[stock.S]\nlength_weight_a = 0.01\nlength_weight_b = 3\n"
N_SAMPLES = 80


def random_grades(rng, prefix):
    """One to three grades a sample, each with or without its two weights."""
    rows = []
    for sample in range(N_SAMPLES):
        for grade in range(rng.integers(1, 4)):
            length_cm, count = 30 + 8 * grade + int(rng.integers(8)), int(rng.integers(5, 30))
            kg = count * 1e-5 * length_cm**3
            true_kg = round(kg * rng.uniform(3, 30), 1)
            rows.append(
                {
                    "sample_id": f"{prefix}{sample}",
                    "stock": "S",
                    "grade": f"G{grade}",
                    "length_cm": length_cm,
                    "count": count,
                    "grade_weight_kg": true_kg if rng.random() < 0.6 else None,
                    "sample_weight_kg": round(1.1 * kg, 2) if rng.random() < 0.5 else None,
                    "true_kg": true_kg,
                }
            )
    return pl.DataFrame(rows)


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    rng = np.random.default_rng(1)
    landed, towed = random_grades(rng, "L"), random_grades(rng, "T")
    totals = [rows.group_by("sample_id").agg(pl.col("true_kg").sum()) for rows in (landed, towed)]
    day = {"date": pl.lit("2000-02-01")}
    zero = pl.col("sample_id") == "L0", pl.col("sample_id") == "L1"
    lengths = pl.concat([landed, towed]).with_columns(
        grade_weight_kg=pl.when(zero[0]).then(0).otherwise("grade_weight_kg"),
        sample_weight_kg=pl.when(zero[1]).then(0).otherwise("sample_weight_kg"),
    )
    folder = support.make_project(
        tmp_path_factory.mktemp("grades"),
        SETTINGS,
        lengths=lengths.drop("true_kg"),
        landings=totals[0].select(
            landing_id="sample_id", stock=pl.lit("S"), fleet=pl.lit("a"), weight_kg="true_kg", **day
        ),
        stations=totals[1].select(station_id="sample_id", survey=pl.lit("V"), **day),
        station_catches=totals[1].select(
            station_id="sample_id", stock=pl.lit("S"), catch_kg="true_kg"
        ),
    )
    support.run(folder)
    return folder


def test_sql_and_the_analysis_raise_every_grade_of_a_landing_alike(project):
    frames = {
        "landings": query(project, "from curated.landings"),
        "lengths": query(project, "from curated.lengths where sample_type = 'landing'"),
        "otoliths": pl.DataFrame({"age": [1]}),
    }
    samples = prepare_samples(CatchAtAgeSettings(**CURVE), **frames, years=None)
    both = raise_lengths(samples.lengths, samples).join(
        query(project, "from curated.sample_grades"), on=["sample_id", "grade"], suffix="_sql"
    )
    assert both["sample_id"].n_unique() == N_SAMPLES - 2
    assert {0, 1, 2} <= set(
        both.group_by("sample_id").agg(n=pl.col("grade_weight_kg").null_count())["n"]
    )
    np.testing.assert_allclose(both["grade_kg"] / both["kg"], both["scale_factor_sql"])


def test_a_weight_of_0_is_rejected_and_raises_nothing(project):
    assert query(project, "from curated.sample_grades where sample_id in ('L0', 'L1')").is_empty()


def test_a_tows_grades_with_no_weight_share_the_rest_of_its_catch(project):
    tows = query(
        project,
        """select sum(represented_kg) as raised, min(catch_kg) as caught,
            count(*) filter (abs(represented_kg - grade_weight_kg) > 1e-6) as astray
        from curated.sample_grades join curated.lengths using (sample_id, grade)
        join curated.station_catches on sample_id = station_id
        group by sample_id having count(grade_weight_kg) between 1 and count(*) - 1""",
    )
    assert tows.height > 10
    np.testing.assert_allclose(tows["raised"], tows["caught"])
    assert tows["astray"].sum() == 0
