"""Whether chains have mixed: rank-normalised split R-hat and effective sample size.

After Vehtari et al. (2021). Draws are (chain, draw, quantity). ArviZ is slower to import, and
gives a chain that never moved the full sample size.
"""

import numpy as np
from numpyro.diagnostics import effective_sample_size, gelman_rubin
from scipy.special import ndtri
from scipy.stats import rankdata


def r_hat(draws: np.ndarray) -> np.ndarray:
    """The worse of that of the draws, and that of their distances from the median."""
    folded = np.abs(draws - np.median(draws, axis=(0, 1)))
    with np.errstate(divide="ignore", invalid="ignore"):
        worse = np.fmax(*(gelman_rubin(_normal_scores(_split(d))) for d in (draws, folded)))
    # Chains that never moved have no variance to compare with.
    return np.fmin(worse, 1e6)


def effective_size(draws: np.ndarray) -> np.ndarray:
    """The least of that in the bulk and those at the 5% and 95% quantiles."""
    halves = _split(draws)
    tails = [1.0 * (halves <= q) for q in np.quantile(draws, [0.05, 0.95], axis=(0, 1))]
    count = halves.shape[0] * halves.shape[1]
    with np.errstate(divide="ignore", invalid="ignore"):
        sizes = np.array([effective_sample_size(d) for d in (_normal_scores(halves), *tails)])
    # Draws that alternate about the mean can give a negative autocorrelation time.
    most = count * np.log10(count)
    return np.nan_to_num(np.where(sizes < 0, most, np.minimum(sizes, most)), nan=0).min(0)


def _split(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    ranks = rankdata(draws.reshape(-1, draws.shape[2]), axis=0)
    return ndtri((ranks - 3 / 8) / (len(ranks) + 1 / 4)).reshape(draws.shape)
