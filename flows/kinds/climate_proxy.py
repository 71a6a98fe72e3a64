"""How `climate_proxy` is fed."""

from ...analysis.climate.proxy.settings import ClimateProxySettings
from ..kind import Kind
from ._climate import climate_rows

KIND = Kind(
    settings=ClimateProxySettings,
    function="compare_climate_proxies",
    inputs=lambda settings, feed: {"climate": climate_rows(feed, settings.series_names)},
    headline=("n_breaks", "break_time", "break_shift", "proxy_skill"),
    tables={
        "climate_series": "A series examined, with its span and gaps.",
        "climate_correlations": "The correlation of two series' anomalies.",
        "climate_cusums": "A value of a series, with its anomaly and cumulative sums.",
        "climate_comparisons": "A month of the comparative cumulative sum of two series.",
        "climate_break_tests": "A test of a series for breaks, against a reference or by itself.",
        "climate_breaks": "A dated shift in the level of a series.",
        "climate_splices": "A change of station, with the shift measured there.",
        "climate_proxy_ranking": "A candidate proxy for the target series.",
        "climate_extended": "A value of the target series, observed or predicted from its proxy.",
    },
)
