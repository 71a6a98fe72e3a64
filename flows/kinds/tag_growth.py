"""`tag_growth`: releases and recaptures."""

from ...analysis.tags.growth.settings import TagGrowthSettings
from ..kind import Kind
from ._tags import tag_records

KIND = Kind(
    settings=TagGrowthSettings,
    function="fit_tag_growth",
    inputs=lambda settings, feed: tag_records(feed, settings.stock),
    headline=("g_alpha", "g_beta"),
    tables={
        "tag_increments": "A recaptured fish's growth, against that expected.",
        "tag_growth_curve": "Expected annual growth at one length.",
        "tag_growth_covariance": "The covariance of two of the growth model's estimates.",
        "tag_back_calculation": "The chance of a length at release, given the length some months "
        "later.",
    },
)
