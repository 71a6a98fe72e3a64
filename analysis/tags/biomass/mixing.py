"""Whether tags turn up evenly among months, areas and fleets, as the estimate assumes."""

import numpy as np
import polars as pl
from scipy.special import chdtrc

from ...sampling.ledger import Ledger
from ...wording import listed
from .petersen import Petersen

_LEVEL = 0.01
_MIN_EXPECTED = 5
_CAUSES = {
    "month": "tag loss, slow mixing or fish moving in",
    "area": "tags that were not spread in proportion to the fish; estimate `areas` apart",
    "fleet": "unequal detection, or fleets that fish different grounds",
}


def mark_rates(petersen: Petersen) -> pl.DataFrame:
    """Recaptures against those expected of the scans."""
    exposed = petersen.scanned @ petersen.strata * petersen.findable
    cells = petersen.cells.with_columns(
        expected=exposed @ (petersen.recaptured / exposed.sum(axis=0))
    )
    frames = []
    for by in _CAUSES:
        level = (pl.col(by).dt.strftime("%Y-%m") if by == "month" else pl.col(by)).alias("level")
        totals = cells.group_by(level, maintain_order=True).agg(
            pl.col("expected").sum(), scanned=pl.col("count").sum()
        )
        rates = _with_recaptures(totals, petersen, level)
        frames.append(rates.select(pl.lit(by).alias("split_by"), pl.all()))
    return pl.concat(frames)


def judge_mixing(petersen: Petersen, rates: pl.DataFrame, ledger: Ledger) -> str:
    """A finding of what was tested and what was not. Rates that differ earn a warning."""
    outcomes: dict[str, list[str]] = {"differs": [], "even": [], "untested": []}
    for by, cause in _CAUSES.items():
        p_value = _p_value(rates.filter(split_by=by))
        if p_value is None:
            outcomes["untested"].append(by)
        elif p_value >= _LEVEL:
            outcomes["even"].append(by)
        else:
            outcomes["differs"].append(by)
            ledger.note(
                f"The mark rate differs by {by} (chi-squared p = {p_value:.1g}), so the estimate "
                f"may be biased and its interval too narrow. Look for {cause}."
            )
    if "area" in outcomes["untested"]:
        _note_uneven_returns(petersen, ledger)
    sentences = {
        "differs": "The mark rate differs by {}.",
        "even": "No difference in mark rate was found by {}.",
        "untested": "Mixing was not tested by {}: a test needs scans and enough recaptures in at "
        "least two of them.",
    }
    said = [sentences[key].format(", ".join(by)) for key, by in outcomes.items() if by]
    thin = rates.filter(
        pl.col("split_by").is_in(outcomes["even"]), pl.col("expected") < _MIN_EXPECTED
    )
    if thin.height:
        said.append(
            f"Too few tags were expected to test these singly: {listed(thin['level'].to_list())}."
        )
    return " ".join(said)


def _note_uneven_returns(petersen: Petersen, ledger: Ledger) -> None:
    """Scans in one area cannot show poor mixing, but tags that never come from another can."""
    releases = petersen.programme.releases
    returned = petersen.strata @ (petersen.recaptured / petersen.marked)
    totals = (
        releases.with_columns(
            expected=releases["effective"] * returned[petersen.in_class(releases)]
        )
        .group_by(level="area", maintain_order=True)
        .agg(pl.col("expected").sum())
    )
    p_value = _p_value(_with_recaptures(totals, petersen, pl.col("release_area").alias("level")))
    if p_value is not None and p_value < _LEVEL:
        ledger.note(
            f"The share of tags found differs by area of release (chi-squared p = {p_value:.1g}), "
            "so the tags have not mixed and the estimate may be biased. Set `areas` to those where "
            "fish were both tagged and scanned."
        )


def _with_recaptures(totals: pl.DataFrame, petersen: Petersen, level: pl.Expr) -> pl.DataFrame:
    found = petersen.programme.recaptures.group_by(level).agg(recaptures=pl.len().cast(pl.Int64))
    return totals.drop_nulls("level").join(found, on="level", how="left").fill_null(0).sort("level")


def _p_value(rates: pl.DataFrame) -> float | None:
    observed, expected = rates.select("recaptures", "expected").to_numpy().T
    if not observed.any():
        return None
    # Recaptures with a blank area or fleet are in no level.
    expected = expected * observed.sum() / expected.sum()
    small = expected < _MIN_EXPECTED
    observed, expected = (np.append(x[~small], x[small].sum()) for x in (observed, expected))
    # Many tags where hardly any is expected must count, but one stray tag must not.
    counted = (expected >= 1) | (observed >= _MIN_EXPECTED)
    if counted.sum() < 2:
        return None
    statistic = ((observed - expected) ** 2 / np.maximum(expected, 1))[counted].sum()
    return float(chdtrc(counted.sum() - 1, statistic))
