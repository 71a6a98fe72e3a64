"""Simulated tagging programmes, surveys and readings, with their truth."""

import datetime as dt
from functools import cached_property

import numpy as np
import polars as pl
from scipy.special import expit, ndtr

GRAMS_A, GRAMS_B = 0.04467, 2.793
CM = np.arange(5, 91)
RELEASE_DAY = np.datetime64("1994-01-15")
MONTHS = np.arange("1994-02", "1995-03", dtype="datetime64[M]")
SMALLEST_CM = 25
FLEETS = np.array(["longline", "trawl"])
CORRECTIONS = {
    "release_mortality": {
        "trawl": {"intercept": 1.869, "per_cm": -0.0859, "per_shot_kg": 0.0012},
        "longline": {"intercept": -4.6423, "per_depth_m": 0.0548},
    },
    "initial_tag_loss": 0.02,
    "monthly_tag_loss": 0.02,
    "detection_rate": {"longline": 0.9, "trawl": 0.8},
}
UNCORRECTED = {
    "release_mortality": 0,
    "initial_tag_loss": 0,
    "monthly_tag_loss": 0,
    "detection_rate": 1,
    "correct_growth": False,
}
CURVE = {"length_weight_a": GRAMS_A, "length_weight_b": GRAMS_B}


class TaggedStock:
    """An age-structured stock in which each fish grows to its own L∞.

    This is not the model that the analysis fits. Small fish grow into the tagged range, fish die
    throughout, the fleets select by length, and every length is measured with error.
    """

    ERROR_CM = 0.4
    AGES = np.arange(2, 31)

    def __init__(self, seed, *, fish=20e6, tags=12_000, scanned=600_000):
        rng = np.random.default_rng(seed)
        self.tags, self.scanned = tags, scanned
        self.k = rng.uniform(0.08, 0.16)
        self.z = rng.uniform(0.15, 0.3)
        at_age = np.exp(-self.z * self.AGES + rng.normal(0, 0.5, len(self.AGES)))
        self.age = np.repeat(self.AGES, 60)
        self.linf_cm = rng.normal(60, 6, len(self.age))
        self.numbers = np.repeat(at_age / at_age.sum() * fish / 60, 60)
        self.years = (MONTHS.astype("datetime64[D]") + 14 - RELEASE_DAY).astype(float) / 365.25

    def length_cm(self, years, kind=slice(None)):
        return self.linf_cm[kind] * (1 - np.exp(-self.k * (self.age[kind] + 1.1 + years)))

    def measured(self, years):
        """Kind of fish by recorded centimetre."""
        limits = np.append(CM - 0.5, np.inf)
        return np.diff(ndtr((limits - self.length_cm(years)[:, None]) / self.ERROR_CM), axis=1)

    @staticmethod
    def selectivity(length_cm):
        longline = expit((length_cm - 27) / 3)
        trawl = expit((length_cm - 24) / 2) * (0.4 + 0.6 * expit((42 - length_cm) / 5))
        return np.stack([longline, trawl])

    @cached_property
    def at_release(self):
        return self.numbers[:, None] * self.measured(0) * (CM >= SMALLEST_CM)

    @cached_property
    def biomass_t(self):
        return float(self.at_release.sum(axis=0) @ (GRAMS_A * CM**GRAMS_B) / 1e6)

    @cached_property
    def numbers_at_age(self):
        return np.bincount(self.age, self.at_release.sum(axis=1))

    @cached_property
    def catchable(self):
        """Month, fleet and kind: the chance that a fish alive at release is scanned, and in all
        the fish scanned by month, fleet and centimetre."""
        chance = np.stack(
            [self.selectivity(self.length_cm(t)) * np.exp(-self.z * t) for t in self.years]
        )
        chance *= self.scanned / (chance @ self.numbers).sum()
        pairs = zip(chance, self.years, strict=True)
        return chance, np.stack([(own * self.numbers) @ self.measured(t) for own, t in pairs])

    @cached_property
    def taggable(self):
        return (self.selectivity(self.length_cm(0))[:, :, None] * self.at_release).cumsum()

    def programme(self, seed):
        """The frames releases, recaptures and scans."""
        rng = np.random.default_rng(seed)
        drawn = np.searchsorted(self.taggable, np.sort(rng.random(self.tags)) * self.taggable[-1])
        fleet, kind, cm = np.unravel_index(drawn, (2, *self.at_release.shape))
        depth_m, shot_kg = rng.uniform(10, 70, self.tags), rng.gamma(2, 150, self.tags)
        log_odds = np.where(
            fleet, 1.869 - 0.0859 * CM[cm] + 0.0012 * shot_kg, 0.0548 * depth_m - 4.6423
        )
        marked = rng.random(self.tags) < expit(-log_odds) * 0.98

        chance, expected_scans = self.catchable
        seen = chance * 0.98 ** (12 * self.years)[:, None, None] * np.array([0.9, 0.8])[:, None]
        seen = seen.reshape(-1, len(self.age)).cumsum(axis=0)
        luck = rng.random(self.tags)
        found = np.flatnonzero(marked & (luck < seen[-1, kind]))
        month, caught_by = np.divmod((luck[found] > seen[:, kind[found]]).sum(axis=0), 2)
        grown_cm = self.length_cm(self.years[month], kind[found])
        days = MONTHS.astype("datetime64[D]") + 14
        counts = rng.poisson(expected_scans)
        scan_month, scan_fleet, scan_cm = np.nonzero(counts)
        ids, fleets = pl.int_range(self.tags, eager=True).cast(pl.String), pl.Series(FLEETS)
        return {
            "releases": pl.DataFrame(
                {
                    "tag_id": ids,
                    "date": np.full(self.tags, RELEASE_DAY),
                    "length_cm": CM[cm],
                    "fleet": fleets.gather(fleet),
                    "depth_m": depth_m.round(),
                    "shot_kg": shot_kg.round(),
                }
            ),
            "recaptures": pl.DataFrame(
                {
                    "tag_id": ids.gather(found),
                    "date": days[month],
                    "length_cm": np.rint(rng.normal(grown_cm, self.ERROR_CM)),
                    "fleet": fleets.gather(caught_by),
                }
            ),
            "scans": pl.DataFrame(
                {
                    "date": days[scan_month],
                    "length_cm": CM[scan_cm],
                    "count": counts[counts > 0],
                    "fleet": fleets.gather(scan_fleet),
                }
            ),
        }

    def otoliths(self, seed, per_cm=25):
        rng = np.random.default_rng(seed)
        rows = [
            (1994, int(cm), int(age))
            for cm, kinds in zip(CM, self.at_release.T, strict=True)
            if kinds.sum() > 100
            for age in rng.choice(self.age, per_cm, p=kinds / kinds.sum())
        ]
        return pl.DataFrame(rows, ["year", "length_cm", "age"], orient="row").with_row_index(
            "fish_id"
        )


def tag_biomass_study(stocks, programmes, **settings):
    """Each estimate over the truth, and whether its interval covers the truth."""
    from tamure.analysis import TagBiomassSettings, estimate_tag_biomass

    chosen = TagBiomassSettings(**CURVE, **(CORRECTIONS | settings))
    ratios, covered = [], []
    for number in range(stocks):
        stock = TaggedStock(number)
        for replicate in range(programmes):
            result = estimate_tag_biomass(chosen, **stock.programme([number, replicate]))
            row = result.tables["parameters"].row(0, named=True)
            ratios.append(row["estimate"] / stock.biomass_t)
            covered.append(row["lower"] <= stock.biomass_t <= row["upper"])
    return np.array(ratios), np.array(covered)


def increments(seed, n=400, *, linf_cm=60.0, k=0.15, nu=0.3, s=0.5, m=0.0, u=0.0, w=0.0):
    """Releases and recaptures from Francis's model, written in its L∞ and k form."""
    rng = np.random.default_rng(seed)
    day = np.datetime64("2001-01-01") + rng.integers(0, 365, n)
    later = day + rng.integers(5, 700, n)
    start, end = ((d - np.datetime64("2001-01-01")).astype(float) / 365 for d in (day, later))
    phi_1, phi_2 = (u * np.sin(2 * np.pi * (t - w)) / (2 * np.pi) for t in (start, end))
    length_cm = rng.uniform(25, 55, n).round(1)
    mean_cm = (linf_cm - length_cm) * (1 - np.exp(-k * (end - start + phi_2 - phi_1)))
    grown_cm = (length_cm + rng.normal(mean_cm + m, np.hypot(nu * mean_cm, s))).round(1)
    ids = [f"G{seed}-{at}" for at in range(n)]
    return {
        "releases": pl.DataFrame({"tag_id": ids, "date": day, "length_cm": length_cm}),
        "recaptures": pl.DataFrame({"tag_id": ids, "date": later, "length_cm": grown_cm}),
    }


def readings(seed, readers, n=1500):
    """Readings by `readers`, a dict of (bias, c.v.), and the true ages."""
    rng = np.random.default_rng(seed)
    true = 1 + rng.negative_binomial(4, 0.4, n)
    frames = [
        pl.DataFrame(
            {
                "fish_id": [f"F{at}" for at in range(n)],
                "reader": reader,
                "age": np.rint(rng.normal(true + bias, cv * (true + 0.5))).clip(min=0).astype(int),
            }
        )
        for reader, (bias, cv) in readers.items()
    ]
    return pl.concat(frames), true


STRATA = pl.DataFrame(
    {"survey": "gulf", "stratum": ["inner", "middle", "outer"], "area_km2": [300.0, 900.0, 2000.0]}
)
SURVEY_AGES = np.arange(6)
# Fish per km², by stratum and age.
DENSITY = np.array([[6.0], [3.0], [1.0]]) * 1500 * np.exp(-0.5 * SURVEY_AGES)


def survey(seed, year=2001, tows=(12, 16, 20)):
    """Frames of a patchy survey in which every other fish is measured; lengths are unraised."""
    rng = np.random.default_rng(seed)
    stratum = np.repeat(np.arange(3), tows)
    ids = np.array([f"{year}-{at}" for at in range(len(stratum))])
    swept_km2 = rng.uniform(0.03, 0.05, len(ids))
    patch = rng.gamma(2, 1 / 2, (len(ids), 1)) * rng.gamma(8, 1 / 8, (len(ids), 6))
    tow, age = np.divmod(
        np.repeat(
            np.arange(len(ids) * 6),
            rng.poisson(DENSITY[stratum] * patch * swept_km2[:, None]).ravel(),
        ),
        6,
    )
    length_cm = np.rint(rng.normal(10 + 6 * age, 2)).clip(min=2)
    measured = rng.random(len(age)) < 0.5
    fish = pl.DataFrame({"sample_id": ids[tow], "length_cm": length_cm, "age": age}).filter(
        measured
    )
    return {
        "tows": pl.DataFrame(
            {
                "station_id": ids,
                "survey": "gulf",
                "date": dt.date(year, 7, 2),
                "stratum": STRATA["stratum"].to_numpy()[stratum].astype(str),
                "latitude": -36.9 + 0.25 * stratum + rng.uniform(0, 0.25, len(ids)),
                "longitude": rng.uniform(174.8, 175.4, len(ids)),
                "swept_km2": swept_km2,
                "catch_kg": np.bincount(tow, GRAMS_A * length_cm**GRAMS_B / 1000, len(ids)),
                "sampled_fraction": 0.5,
            }
        ),
        "strata": STRATA,
        "lengths": fish.group_by("sample_id", "length_cm", maintain_order=True).len("count"),
        "otoliths": fish.sample(fraction=1, shuffle=True, seed=int(rng.integers(2**31)))
        .group_by("length_cm", maintain_order=True)
        .head(15),
    }


def survey_truth():
    """Biomass in tonnes, and numbers at age."""
    numbers = STRATA["area_km2"].to_numpy() @ DENSITY
    cm = np.arange(1, 70)
    share = np.diff(ndtr((np.append(cm - 0.5, 99) - 10 - 6 * SURVEY_AGES[:, None]) / 2), axis=1)
    return numbers @ share @ (GRAMS_A * cm**GRAMS_B) / 1e6, numbers
