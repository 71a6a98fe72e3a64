"""How `catch_at_age` is fed."""

from ...analysis.sampling.catch_at_age.settings import CatchAtAgeSettings
from ..kind import Kind
from ._samples import ACCOUNT, sample_frames

KIND = Kind(
    settings=CatchAtAgeSettings,
    function="estimate_catch_at_age",
    inputs=lambda settings, feed: sample_frames(feed, settings.stock),
    tables={
        "catch_at_age": "One age's share of a composition of the landed catch.",
        "catch_at_length": "One length class's share of a composition of the landed catch.",
        "age_length_key": "One age's share of a length class in a key.",
        "catch_strata": "A stratum of the landings, with how much of it was sampled.",
        "catch_bootstraps": "A bar of the bootstrap histogram of a common age or length class.",
        **ACCOUNT,
    },
    headline=("mwcv", "effective_n", "catch_numbers"),
)
