"""The simulated snapper example gives back its truth."""

import polars as pl
import pytest

from tamure.warehouse import query


def against_truth(snapper, name, analysis, truth, column):
    found = query(
        snapper, f"from latest.parameters where parameter = '{name}' and analysis = '{analysis}'"
    )
    true = pl.read_csv(snapper / "truth" / f"{truth}.csv").select("year", true=column)
    return found.join(true, on="year").with_columns(
        z=(pl.col("estimate") - pl.col("true")) / pl.col("se")
    )


def test_tag_biomass(snapper):
    rows = against_truth(snapper, "biomass_t", "tagging", "tag_biomass", "biomass_t")
    assert rows.height >= 1
    assert rows["z"].abs().max() < 3
    assert (rows["se"] / rows["true"]).max() < 0.1


@pytest.mark.parametrize(
    ("name", "column"), [("biomass_t", "biomass_t"), ("recruit_index", "age_1_fish")]
)
def test_survey(snapper, name, column):
    rows = against_truth(snapper, name, "survey", "survey", column)
    assert (rows["estimate"] / rows["true"]).mean() == pytest.approx(1, abs=0.1)
    assert rows["true"].is_between(rows["lower"], rows["upper"]).mean() >= 0.8


def test_readers(snapper):
    found = query(snapper, "from latest.parameters where parameter = 'bias_slope'")
    rows = found.join(pl.read_csv(snapper / "truth" / "readers.csv"), on="reader")
    slopes, true = (rows[column] - rows[column].mean() for column in ("estimate", "bias_per_year"))
    assert rows.height == 3
    assert slopes.to_list() == pytest.approx(true.to_list(), abs=0.006)


def test_tag_growth(snapper):
    truth = dict(pl.read_csv(snapper / "truth" / "parameters.csv").rows())
    sql = "select estimate from latest.parameters where parameter = 'g_alpha' and variant = 'base'"
    assert query(snapper, sql).item() == pytest.approx(truth["growth_at_30_cm"], rel=0.08)
