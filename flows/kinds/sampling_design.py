"""How `sampling_design` is fed."""

from ...analysis.sampling.design.settings import SamplingDesignSettings
from ..kind import Kind
from ._samples import ACCOUNT, sample_frames

KIND = Kind(
    settings=SamplingDesignSettings,
    function="evaluate_sampling_design",
    inputs=lambda settings, feed: sample_frames(feed, settings.stock),
    tables={
        "design_precision": "A design with a number of landings and otoliths, its c.v. and cost.",
        "design_cv_at_age": "The c.v. of one age under the cheapest plan of a design.",
        **ACCOUNT,
    },
    headline=("cheapest_cost", "mwcv"),
)
