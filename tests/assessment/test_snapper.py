"""From raw otoliths, surveys and tags to a stock whose truth is known."""

import polars as pl

from tamure.warehouse import query

OF_THE_ASSESSMENT = (
    "where variant = 'base' and analysis in "
    "(select analysis from meta.analyses where kind = 'assessment')"
)


def test_the_true_biomass_lies_within_the_intervals(snapper):
    truth = pl.read_csv(snapper / "truth" / "stock_history.csv").select("year", true_t="ssb_t")
    history = query(snapper, f"from latest.stock_history {OF_THE_ASSESSMENT}").join(truth, "year")
    inside = history.sort("year").select(pl.col("true_t").is_between("ssb_lower_t", "ssb_upper_t"))
    assert history.height == truth.height
    assert inside["true_t"][-1]
    assert inside["true_t"].mean() >= 0.9


def test_the_true_parameters_lie_within_the_intervals(snapper):
    truth = dict(pl.read_csv(snapper / "truth" / "parameters.csv").iter_rows())
    rows = query(snapper, f"from latest.parameters {OF_THE_ASSESSMENT}")
    found = {row["parameter"]: row for row in rows.iter_rows(named=True)}
    for ours, theirs in (("mean_recruits", "r0"), ("ssb0_t", "ssb0_t"), ("depletion", "depletion")):
        assert found[ours]["lower"] < truth[theirs] < found[ours]["upper"], ours
    assert abs(found["beta"]["estimate"] - truth["beta"]) < 3 * found["beta"]["se"]


def test_upstream_analyses_are_what_is_fitted(snapper):
    fitted = query(snapper, f"select observed from latest.index_fit {OF_THE_ASSESSMENT}")
    given = query(snapper, "select value from latest.abundance_index where age is null")
    assert set(given["value"]) <= set(fitted["observed"])
