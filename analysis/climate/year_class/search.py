"""The scan over windows, and its repetition on surrogate climates."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array
from ...contract import AnalysisError
from ...wording import year_ranges
from ..surrogates import surrogates
from .candidates import Window
from .multinomial import Effects, Multinomial
from .samples import Samples

MIN_YEAR_CLASSES = 5  # the level, the trend and β take three
SURROGATE_TOLERANCE = 1e-3  # leaves an error in Λ near 1e-6, which cannot change a rank


@dataclass(frozen=True)
class Scan:
    """Fits of several windows to the year classes that they all cover, so that Λ can rank them."""

    windows: list[Window]
    climate: Array
    """A row per window and a column per year class."""
    model: Multinomial
    fits: Effects

    @property
    def likelihood_ratios(self) -> Array:
        return np.maximum(2 * (self.model.null.nll - self.fits.nll), 0)

    @property
    def eligible(self) -> list[int]:
        return [index for index, window in enumerate(self.windows) if window.eligible]

    @property
    def chosen(self) -> int:
        return min(self.eligible, key=lambda index: self.fits.nll[index])

    def on_surrogates(self, count: int, seed: int, batch: int = 100) -> Iterator[Array]:
        """Batches of likelihood ratios, with a row per surrogate climate and a column per window.

        The surrogates depend on the seed and the windows alone, not on the minimum age or `batch`.
        """
        rng = np.random.default_rng(seed)
        covered = np.flatnonzero(~np.isnan(self.climate).any(axis=0))
        span = slice(covered[0], covered[-1] + 1)
        for start in range(0, count, batch):
            size = min(batch, count - start)
            climate = np.full((size, *self.climate.shape), np.nan)
            # Total mortality absorbs a trend, so redrawing it would add variance that β never saw.
            drawn = surrogates(self.climate[:, span].T, size, rng, keep_trend=True)
            climate[:, :, span] = drawn.transpose(0, 2, 1)
            fits = self.model.fit(np.concatenate(climate), tolerance=SURROGATE_TOLERANCE)
            yield 2 * (self.model.null.nll - fits.nll).reshape(size, -1)


def scan_windows(samples: Samples, windows: list[Window]) -> Scan:
    climate = np.array([window.means(samples.year_classes) for window in windows])
    covered = np.isfinite(climate.sum(axis=0))
    common = samples.only(covered)
    subject = windows[0].name if len(windows) == 1 else "all the windows scanned"
    with_fish = common.year_classes[common.fish.any(axis=0)]
    if len(with_fish) < MIN_YEAR_CLASSES:
        lacking = year_ranges(samples.year_classes[samples.present & ~covered])
        raise AnalysisError(
            f"Too few year classes to estimate β: {len(with_fish)} have both fish in a usable "
            f"sample and climate data for {subject}, and {MIN_YEAR_CLASSES} are needed. "
            + (f"Climate data are lacking for the year classes {lacking}. " if lacking else "")
            + "Lower `min_age`, add samples or use a fuller climate record."
        )
    model = Multinomial(common)
    for window, varies in zip(windows, model.informative(climate), strict=True):
        if not varies:
            flat = np.allclose(np.diff(window.means(with_fish)), 0, atol=1e-9)
            cause = (
                "is constant" if flat else "is a straight line, which looks just like mortality,"
            )
            raise AnalysisError(
                f"β cannot be estimated, because {window.name} {cause} over the year classes "
                f"{year_ranges(with_fish)}. Check the series, or choose another."
            )
    return Scan(windows, climate, model, model.fit(climate))


def usable_windows(samples: Samples, windows: list[Window]) -> tuple[list[Window], list[str]]:
    """The windows fit to be scanned, and warnings of the rest. Fails if none is eligible."""
    coverage = [
        int(np.sum(~np.isnan(w.means(samples.year_classes)[samples.present]))) for w in windows
    ]
    most = max(count for count, w in zip(coverage, windows, strict=True) if w.eligible)
    usable, refused = [], []
    for window, count in zip(windows, coverage, strict=True):
        try:
            # Or one ill-recorded window would take most of the year classes from all the others.
            if count < most / 2:
                raise AnalysisError(
                    f"{window.name} has climate data for only {count} of the sampled year "
                    f"classes, under half of the {most} that another window has."
                )
            scan_windows(samples, [window])
            usable.append(window)
        except AnalysisError as error:
            refused.append((count, window, error))
    refused.sort(key=lambda item: -item[0])
    if not any(window.eligible for window in usable):
        raise next(error for _, window, error in refused if window.eligible)
    by_series: dict[str, list[AnalysisError]] = {}
    for _, window, error in refused:
        by_series.setdefault(window.series.name, []).append(error)
    return usable, [
        f"The scan leaves out {len(errors)} of the windows of {name}. For example: {errors[0]}"
        for name, errors in by_series.items()
    ]
