"""Series like a real one in every way but their timing, which can have had no effect on fish."""

import numpy as np

from ..arrays import Array


def surrogates(
    values: Array, count: int, rng: np.random.Generator, *, keep_trend: bool = False
) -> Array:
    """`count` random series of the same mean, variance and autocorrelation, along a new first axis.

    `values` has a row for each consecutive year, and may have a column for each window or series.
    The phases of its Fourier transform are drawn afresh, alike in all columns, which also keeps
    the correlations between columns. NaN stays where it is. With `keep_trend` each surrogate has
    the straight-line trend of the original, and only the departures from it are redrawn.
    """
    columns = np.asarray(values, dtype=float).reshape(len(values), -1)
    years = np.arange(len(columns))
    missing = np.isnan(columns)
    fixed, departures = np.zeros_like(columns), np.zeros_like(columns)
    for index, column in enumerate(columns.T):
        known = years[~missing[:, index]]
        if known.size:
            degree = int(keep_trend and known.size > 1)
            fixed[:, index] = np.polyval(np.polyfit(known, column[known], degree), years)
            departures[:, index] = np.interp(years, known, (column - fixed[:, index])[known])

    spectrum = np.fft.rfft(departures, axis=0)
    turns = np.exp(2j * np.pi * rng.random((count, len(spectrum))))
    turns[:, 0] = 1
    if len(years) % 2 == 0:  # the highest frequency is real, so it can only change sign
        turns[:, -1] = np.where(np.real(turns[:, -1]) < 0, -1, 1)
    drawn = np.fft.irfft(turns[:, :, None] * spectrum, n=len(years), axis=1)
    return np.where(missing, np.nan, fixed + drawn).reshape(count, *np.shape(values))


def surrogate_p_value(observed: float, simulated: Array) -> float:
    """The share of statistics as large as the observed one, which counts as one of them."""
    return float((1 + np.sum(simulated >= observed)) / (1 + len(simulated)))
