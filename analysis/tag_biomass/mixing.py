"""Whether tags turn up evenly among months, areas and fleets, as the estimate assumes."""

import numpy as np
import polars as pl
from scipy.special import chdtrc

from ..sampling.ledger import Ledger
from .petersen import Petersen

_MIN_EXPECTED = 5
_CAUSES = {
    "month": "tag loss, slow mixing or fish moving in",
    "area": "tags that were not spread in proportion to the fish; estimate `areas` apart",
    "fleet": "unequal detection, or fleets that fish different grounds",
}


def mark_rates(petersen: Petersen, ledger: Ledger) -> pl.DataFrame:
    """Recaptures against those expected of the scans, with a warning where they differ."""
    exposed = petersen.scanned @ petersen.strata * petersen.findable
    cells = petersen.cells.with_columns(
        expected=exposed @ (petersen.recaptured / exposed.sum(axis=0))
    )
    frames = []
    for by, cause in _CAUSES.items():
        level = (pl.col(by).dt.strftime("%Y-%m") if by == "month" else pl.col(by)).alias("level")
        found = petersen.programme.recaptures.group_by(level).agg(
            recaptures=pl.len().cast(pl.Int64)
        )
        rates = (
            cells.group_by(level, maintain_order=True)
            .agg(pl.col("expected").sum(), scanned=pl.col("count").sum())
            .drop_nulls("level")
            .join(found, on="level", how="left")
            .fill_null(0)
            .sort("level")
        )
        frames.append(rates.select(pl.lit(by).alias("split_by"), pl.all()))
        p_value = _p_value(rates)
        if p_value is not None and p_value < 0.01:
            ledger.note(
                f"The mark rate differs by {by} (chi-squared p = {p_value:.1g}), so the estimate "
                f"may be biased and its interval too narrow. Look for {cause}."
            )
    return pl.concat(frames)


def _p_value(rates: pl.DataFrame) -> float | None:
    observed, expected = rates.select("recaptures", "expected").to_numpy().T
    small = expected < _MIN_EXPECTED
    observed, expected = (np.append(x[~small], x[small].sum()) for x in (observed, expected))
    observed, expected = observed[expected >= 1], expected[expected >= 1]
    if len(expected) < 2 or not observed.any():
        return None
    # Recaptures with a blank area or fleet are in no level.
    expected = expected * observed.sum() / expected.sum()
    return float(chdtrc(len(expected) - 1, ((observed - expected) ** 2 / expected).sum()))
