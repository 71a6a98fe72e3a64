"""The length-stratified Petersen estimate, in Chapman's form, at the time of release."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from ...arrays import Array, Indices
from ...contract import AnalysisError
from ..growth.model import EstimatedGrowth, Growth
from ..growth.records import class_middle_cm, median_time, years
from .corrections import retention
from .programme import Programme
from .settings import TagBiomassSettings

_RECAPTURES_PER_STRATUM = 20
_MAX_STRATA = 12
# With fewer recaptures than this, Chapman's estimate may be too low (Robson & Regier 1964).
FEW_RECAPTURES = 7


@dataclass(frozen=True)
class Petersen:
    """Arrays run over length classes at release, or over the strata that group them."""

    settings: TagBiomassSettings
    programme: Programme
    growth: EstimatedGrowth | None

    @cached_property
    def classes_cm(self) -> Array:
        width = self.settings.length_class_cm
        tagged, scanned = self.programme.releases["class_cm"], self.programme.scans["class_cm"]
        first = (self.settings.length_strata_cm or [tagged.to_numpy().min()])[0]
        last = max(tagged.to_numpy().max(), scanned.to_numpy().max())
        return np.round(first + width * np.arange(round((last - first) / width) + 1), 6)

    @cached_property
    def recorded_cm(self) -> Array:
        """The middle of each class's recorded lengths."""
        lengths_cm = self.programme.releases["length_cm"].to_numpy()
        return self.classes_cm + class_middle_cm(lengths_cm, self.settings.length_class_cm)

    def in_class(self, rows: pl.DataFrame) -> Indices:
        return np.searchsorted(self.classes_cm, rows["class_cm"].to_numpy() - 1e-7)

    def by_class(self, rows: pl.DataFrame, column: str | None = None) -> Array:
        weights = None if column is None else rows[column].to_numpy()
        return np.bincount(self.in_class(rows), weights, len(self.classes_cm)).astype(float)

    @cached_property
    def strata(self) -> Array:
        """1 where a class (rows) is in a stratum (columns)."""
        if self.settings.length_strata_cm is not None:
            return self._membership(np.array(self.settings.length_strata_cm))
        # Limits follow the releases. Closing each stratum at its nth recapture instead would be
        # inverse sampling, under which Chapman's estimate is too low.
        tagged = self.by_class(self.programme.releases, "effective")
        before = (tagged.cumsum() - tagged) / tagged.sum()
        recaptured = self.by_class(self.programme.recaptures)
        most = min(int(recaptured.sum()) // _RECAPTURES_PER_STRATUM, _MAX_STRATA)
        for count in range(most, 1, -1):
            firsts = np.unique(np.floor(before[tagged > 0] * count + 1e-9), return_index=True)[1]
            strata = self._membership(self.classes_cm[tagged > 0][firsts])
            if (recaptured @ strata).min() >= FEW_RECAPTURES:
                return strata
        return self._membership(self.classes_cm[:1])

    def _membership(self, limits_cm: Array) -> Array:
        stratum = np.searchsorted(limits_cm, self.classes_cm + 1e-7) - 1
        return (stratum[:, None] == np.arange(len(limits_cm))).astype(float)

    @cached_property
    def marked(self) -> Array:
        return self.by_class(self.programme.releases, "effective") @ self.strata

    @cached_property
    def recaptured(self) -> Array:
        return self.by_class(self.programme.recaptures) @ self.strata

    @cached_property
    def cells(self) -> pl.DataFrame:
        """The scans, one row for each day, fleet, area and class (or centimetre, if narrower)."""
        count = pl.col("count")
        whole_cm = pl.col("length_cm").floor().alias("whole_cm")
        return (
            self.programme.scans.group_by(
                "date", "fleet", "area", "class_cm", whole_cm, maintain_order=True
            )
            .agg(
                count.sum(),
                pl.col("month", "detection").first(),
                length_cm=(pl.col("length_cm") * count).sum() / count.sum(),
            )
            .with_columns(time=years(pl.col("date")))
        )

    @cached_property
    def findable(self) -> Array:
        """Cell by stratum: the share of marked fish that are at large and would be found."""
        releases = self.programme.releases
        released, day = np.unique(releases["date"].cast(pl.Int32).to_numpy(), return_inverse=True)
        marked = np.zeros((len(released), len(self.classes_cm)))
        np.add.at(marked, (day, self.in_class(releases)), releases["effective"].to_numpy())
        scanned, cell = np.unique(self.cells["date"].cast(pl.Int32).to_numpy(), return_inverse=True)
        days = (scanned[:, None] - released).astype(float)
        at_large = (days >= self.settings.mixing_days) * retention(self.settings, days)
        share = at_large @ marked @ self.strata / self.marked
        return share[cell] * self.cells["detection"].to_numpy()[:, None]

    @cached_property
    def _distinct(self) -> tuple[Array, Array, Indices]:
        """Fleets and areas repeat the same times and lengths, which need taking back only once."""
        pairs, cell = np.unique(
            self.cells["time"].to_numpy() + 1j * self.cells["length_cm"].to_numpy().round(6),
            return_inverse=True,
        )
        return pairs.real, pairs.imag, cell

    @cached_property
    def _release_time(self) -> float:
        return median_time(self.programme.releases)

    def scanned_with(self, growth: Growth | None) -> Array:
        """Cell by class at release (Bentley et al. 2004, eq. 53). Fish then too short drop out."""
        count = self.cells["count"].to_numpy()[:, None]
        if growth is None:
            return count * np.isclose(self.cells["class_cm"].to_numpy()[:, None], self.classes_cm)
        time, length_cm, cell = self._distinct
        limits_cm = np.append(self.recorded_cm - self.settings.length_class_cm / 2, np.inf)
        start = self._release_time
        shorter = growth.share_shorter(limits_cm, length_cm, start, np.maximum(time, start))
        return count * np.diff(shorter, axis=1)[cell]

    @cached_property
    def scanned(self) -> Array:
        return self.scanned_with(self.growth and self.growth.growth)

    def examined(self, scanned: Array) -> Array:
        """The scans by stratum, as the number in which every marked fish could have been found.

        Lowering the scans has the effect of raising the recaptures, but leaves those as counts.
        """
        return (scanned @ self.strata * self.findable).sum(axis=0)

    @cached_property
    def seen(self) -> Array:
        """By class, the different fish that were handled: those tagged and the others scanned."""
        recaptures = self.programme.recaptures
        tagged = self.by_class(self.programme.releases)
        both = self.by_class(recaptures, "corrected") / (1 - self.settings.initial_tag_loss)
        # Where scanned fish go back alive, the tags show how often one is scanned again.
        different = recaptures["tag_id"].n_unique() / recaptures.height
        scanned = different * self.scanned.sum(axis=0)
        return np.maximum(tagged + scanned - different * both, np.maximum(tagged, scanned))

    def chapman(self, scanned: Array) -> Array:
        """N = (M + 1)(C + 1)/(R + 1) − 1, by stratum."""
        return (self.marked + 1) * (self.examined(scanned) + 1) / (self.recaptured + 1) - 1

    def numbers_with(self, scanned: Array) -> Array:
        """A stratum's N, shared among its classes as its scans are.

        A class that would get fewer fish than were seen in it takes the difference from the others.
        """
        total, at_length = self.chapman(scanned), scanned.sum(axis=0)
        shared = at_length * (self.strata @ (total / (at_length @ self.strata)))
        unseen = (shared - self.seen).clip(min=1e-12)
        scale = (total - self.seen @ self.strata) / (unseen @ self.strata)
        return self.seen + unseen * (self.strata @ scale)

    @cached_property
    def numbers(self) -> Array:
        self._check()
        return self.numbers_with(self.scanned)

    def variance(self, per_fish: Array) -> Array:
        """The variance of `numbers @ per_fish`, where `per_fish` is class by quantity."""
        released = self.by_class(self.programme.releases) @ self.strata
        scanned = self.scanned.sum(axis=0) @ self.strata
        # Seber's (1970) variance. Deaths and missed tags are random, so the finite-population
        # factors take the fish that were handled, not the effective numbers.
        unseen = (released - self.recaptured).clip(min=0) / (released + 1)
        unmarked = (scanned - self.recaptured).clip(min=0) / (scanned + 1)
        parts = self.strata.T @ (self.numbers[:, None] * per_fish)
        variance = unseen * unmarked / (self.recaptured + 2) @ parts**2

        # The mean of `per_fish` in a stratum comes from a sample too.
        totals = self.numbers @ self.strata
        squares = self.strata.T @ (self.numbers[:, None] * per_fish**2)
        variance += (1 / scanned) @ (totals[:, None] * squares - parts**2).clip(min=0)
        if self.growth is not None:
            _, se = self.growth.derived(
                lambda growth: self.numbers_with(self.scanned_with(growth)) @ per_fish
            )
            variance += se**2
        return variance + (self.settings.correction_cv * parts.sum(axis=0)) ** 2

    def _check(self) -> None:
        limits_cm = self.settings.length_strata_cm or self.classes_cm[self.strata.argmax(axis=0)]
        for limit_cm, recaptured in zip(limits_cm, self.recaptured, strict=True):
            if not recaptured:
                raise AnalysisError(
                    f"No fish of the length stratum from {limit_cm:g} cm was recaptured, so it has "
                    "no estimate. Join it to its neighbour in length_strata_cm."
                )
        scanned = self.scanned.sum(axis=0) @ self.strata
        possible = np.minimum(scanned, self.examined(self.scanned) * 1.5)
        for limit_cm, recaptured, most in zip(limits_cm, self.recaptured, possible, strict=True):
            if recaptured > most:
                raise AnalysisError(
                    f"The length stratum from {limit_cm:g} cm has {recaptured:.0f} recaptures, too "
                    "many for the fish scanned. data/tag_scans.csv must count every fish examined, "
                    "tagged or not, and not only those measured."
                )
        seen, totals = self.seen @ self.strata, self.chapman(self.scanned)
        for at in np.flatnonzero(totals < seen - 0.5):
            raise AnalysisError(
                f"The length stratum from {limits_cm[at]:g} cm is estimated at {totals[at]:,.0f} "
                f"fish, which is impossible: {seen[at]:,.0f} different fish were tagged or scanned "
                f"in it. Its {self.recaptured[at]:,.0f} recaptures are too many for the "
                f"{self.marked[at]:,.0f} tags left after release and the {scanned[at]:,.0f} fish "
                "scanned. Check that release_mortality and tag loss are not too high, that "
                "detection_rate is not too low, and that every recapture came from a scanned "
                "catch. If the stratum is small, join it to its neighbour in length_strata_cm."
            )
