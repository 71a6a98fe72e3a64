"""The bootstrap as a plain loop: the check and the baseline for the fast one."""

import numpy as np


def plain_bootstrap(sample, rng, replicates):
    """Proportions at age (replicate, age), for one key and strata of two landings or more."""
    lengths, (key,) = sample.lengths, sample.keys
    landings = np.zeros((len(lengths.landing_kg), len(key.classes_cm)))
    for grade, landing in enumerate(lengths.grade_landing):
        landings[landing] += (
            lengths.counts[grade] * lengths.grade_kg[grade] / lengths.sample_kg[grade]
        )
    strata = [np.flatnonzero(lengths.landing_stratum == h) for h in range(len(lengths.stratum_kg))]
    pooled = key.pools @ key.counts
    chances = pooled[~key.filled] / pooled[~key.filled].sum(axis=1, keepdims=True)
    draws, lending = key.draws[~key.filled], key.lending[:, ~key.filled]

    at_age = np.empty((replicates, len(key.ages)))
    for replicate in range(replicates):
        at_length = np.zeros(len(key.classes_cm))
        for members, stratum_kg in zip(strata, lengths.stratum_kg, strict=True):
            drawn = members[rng.integers(len(members), size=len(members) - 1)]
            to_stratum = stratum_kg / lengths.landing_kg[drawn].sum()
            for landing in drawn:
                at_length += to_stratum * landings[landing]
        proportions = lending @ (rng.multinomial(draws, chances) / draws[:, None])
        at_age[replicate] = at_length @ proportions / at_length.sum()
    return at_age
