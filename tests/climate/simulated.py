"""Simulated climates and age samples with a known truth, for the tests and the benchmarks."""

import numpy as np
import polars as pl
from scipy.signal import lfilter

# The years and effective sizes of the 31 SNA 7 samples in Gilbert & Taylor (2001), Table 1.
SNA_7_YEARS = np.repeat(
    [1969, 1970, 1971, 1972, 1974, 1978, 1979, 1980, 1984, 1987, 1993, 1998, 1999],
    [1, 1, 5, 1, 7, 5, 1, 4, 2, 1, 1, 1, 1],
)
SNA_7_SIZES = np.fromstring(
    "24.8 8 40 25.6 26.4 12.2 15 19 20.8 16.6 36.2 33.4 20.8 308.1 205.6 17.8 19.8 10.6 10.6 15.6 "
    "16.8 9.8 20.8 30.2 8.4 36.2 17 173.5 741.2 301.4 448.7",
    sep=" ",
)


def red_noise(rng, count, sd, correlation):
    shocks = rng.normal(0, sd, count)
    shocks[1:] *= np.sqrt(1 - correlation**2)
    return lfilter([1], [1, -correlation], shocks)


def temperatures(rng, years, warming_per_year=0.0):
    """A row of 12 months a year: seasons, weather that lasts months, swings that last years."""
    months = np.arange(12 * years)
    seasons = 17 + 3 * np.cos(2 * np.pi * (months - 1) / 12)
    weather = red_noise(rng, len(months), 0.6, 0.6) + red_noise(rng, len(months), 0.35, 0.96)
    return (seasons + weather + warming_per_year * months / 12).reshape(years, 12)


def climate_frame(name, first_year, values):
    """From rows of 12 months, or from annual values. NaN is left out."""
    year, month = np.indices(np.reshape(values, (len(values), -1)).shape).reshape(2, -1)
    frame = pl.DataFrame(
        {"series": name, "year": year + first_year, "month": month + 1, "value": np.ravel(values)}
    )
    if np.ndim(values) == 1:
        frame = frame.with_columns(month=pl.lit(None, pl.Int64))
    return frame.filter(pl.col("value").is_not_nan())


def stock(
    rng,
    *,
    beta,
    sigma=0.4,
    start_month=2,
    months=3,
    years=range(1986, 2001),
    sizes=200,
    ages=range(4, 21),
    recruit_correlation=0.0,
    warming_per_year=0.0,
):
    """The frames `age_compositions` and `climate`, and the true log strengths by year class."""
    years, ages = np.array(years), np.array(ages)
    born = np.arange(years.min() - ages.max(), years.max() + 1)
    sea = temperatures(rng, len(born) + 2, warming_per_year)
    first = 12 * np.arange(1, len(born) + 1) + start_month - 1
    window = sea.ravel()[first[:, None] + np.arange(months)].mean(axis=1)
    log_strength = beta * (window - window.mean())
    log_strength += red_noise(rng, len(born), sigma, recruit_correlation)
    mortality = rng.uniform(0.1, 0.25, (len(years), 1))
    shares = np.exp(log_strength[years[:, None] - ages - born[0]] - mortality * ages)
    fish = np.broadcast_to(np.round(sizes).astype(int), len(years))
    counts = rng.multinomial(fish, shares / shares.sum(axis=1, keepdims=True))
    compositions = pl.DataFrame(
        {
            "stock": "SIM",
            "fleet": "trawl",
            "year": np.repeat(years, len(ages)),
            "sample": np.repeat([f"S{n + 1}" for n in range(len(years))], len(ages)),
            "age": np.tile(ages, len(years)),
            "proportion": (counts / fish[:, None]).ravel(),
            "effective_n": np.repeat(fish, len(ages)).astype(float),
        }
    )
    frames = {"age_compositions": compositions, "climate": climate_frame("sst", born[0] - 1, sea)}
    return frames, dict(zip(born.tolist(), log_strength, strict=True))


def station(rng, sea, *, sd=0.3, correlation=0.3, shifts=()):
    """Air temperatures that follow the sea's. A shift is (the month's position, °C)."""
    air = sea.ravel() - 2 + red_noise(rng, sea.size, sd, correlation)
    for position, size in shifts:
        air[position:] += size
    return air.reshape(sea.shape)
