"""The otoliths of each year and area, weighted to the population's lengths."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ...arrays import Array
from ...contract import AnalysisError
from ...frames import Columns
from ...wording import label
from ..key import build_key
from ..samples import STAND_IN, Samples, generator
from .frequency import population_frequency, raised_sources
from .settings import GrowthSettings
from .sums import distinct_fish, equal_weights, frequency_weights

# Under this share of the population, fish beyond the aged lengths are counted without a warning.
MUCH_BEYOND = 0.01
# Not a literal, by which polars fails to filter a large frame.
EVERY_FISH = pl.col("age").is_not_null()


@dataclass(frozen=True)
class Weights:
    fish: pl.DataFrame
    by_weighting: dict[bool, Array]
    """(1 + replicate, fish), by whether they follow the length frequency."""
    frequency: pl.DataFrame | None
    counted: pl.Expr
    """Which otoliths carry weight in the main estimates,"""
    reason: str = ""
    """and why the others do not."""


@dataclass
class Weigher:
    """Weights the otoliths cell by cell, and accounts for the lengths that it used."""

    settings: GrowthSettings
    samples: Samples
    sources: dict[str, pl.DataFrame]
    """Empty if the analysis is unweighted."""
    _joined: list[pl.Series] = field(default_factory=list)
    _used: list[pl.Series] = field(default_factory=list)

    def weigh(self, cell: Columns, otoliths: pl.DataFrame) -> Weights:
        ledger, fish = self.samples.ledger, distinct_fish(otoliths)
        rng = generator(self.settings.seed, cell)
        weights = {False: equal_weights(fish, rng, self.settings.bootstraps)}
        if not self.sources:
            return Weights(fish, weights, None, EVERY_FISH)
        classes_cm = fish["class_cm"].to_numpy()
        frequency = population_frequency(self.settings, cell, self.sources, classes_cm, rng, ledger)
        key = frequency and build_key(fish, frequency.classes_cm)
        if not frequency or not key or not frequency.shares[0, ~key.extrapolated].any():
            reason = "no lengths of their year and area to weight them, so only an unweighted curve"
            return Weights(fish, weights, None, ~EVERY_FISH, reason)

        weights[True] = frequency_weights(fish, key, frequency.shares, rng)
        within = pl.col("class_cm").is_between(classes_cm[0], classes_cm[-1])
        self._joined.append(frequency.rows["row"])
        self._used.append(frequency.rows.filter(within)["row"])
        if (beyond := frequency.shares[0, key.extrapolated].sum()) > MUCH_BEYOND:
            ledger.note(
                "Fish shorter or longer than any that was aged are left out, which biases the "
                "youngest or oldest ages.",
                f"{label(cell)} ({beyond:.1%} of the length frequency)",
            )
        weighted = pl.col("class_cm").is_in(np.unique(classes_cm[weights[True][0] > 0]).tolist())
        reason = "no fish of their length class were measured, so their weight is 0"
        return Weights(fish, weights, frequency.table(cell), weighted, reason)

    def account_for_lengths(self) -> None:
        ledger = self.samples.ledger
        if self.sources and not self._used:
            raise AnalysisError(
                "No year and area has both aged otoliths and lengths to weight them by. Check "
                "their years and areas, or set weighted = false."
            )
        for rows in self.sources.values():
            joined, used = (
                pl.col("row").is_in(pl.concat(parts).implode())
                for parts in (self._joined, self._used)
            )
            reason = "on the far side of the join, or of a year and area with no otoliths"
            rows = ledger.keep(rows, "lengths", joined, reason, warn=False)
            reason = "shorter or longer than any aged fish"
            ledger.use(ledger.keep(rows, "lengths", used, reason, warn=False), "lengths")


def make_weigher(
    settings: GrowthSettings, samples: Samples, stations: pl.DataFrame | None
) -> Weigher:
    ledger, lengths = samples.ledger, samples.lengths
    # Otoliths that were all aged are no more than their own length sample.
    informative = lengths.height > (
        samples.otoliths["length_cm"].count() if samples.lengths_are_otoliths else 0
    )
    if settings.weighted and informative:
        if samples.lengths_are_otoliths:
            ledger.note(STAND_IN)
        return Weigher(settings, samples, raised_sources(settings, samples, stations))
    if settings.weighted:
        ledger.note(
            "There are no lengths to weight the otoliths by, so the estimates are unweighted. They "
            "are biased if otoliths were collected by length class."
        )
    ledger.leave_out(lengths, "lengths", "not needed without weighting", warn=False)
    return Weigher(settings, samples, {})
