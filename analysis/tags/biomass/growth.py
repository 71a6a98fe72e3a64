"""The growth model that takes scanned fish back to their lengths at release."""

import polars as pl

from ...contract import AnalysisError
from ...fitting.convergence import ConvergenceError
from ...sampling.ledger import Ledger
from ..growth.model import EstimatedGrowth, default_reference_cm, fit_growth
from ..growth.records import increments, measured, unlike_lengths, wild_increments


def own_growth(recaptures: pl.DataFrame, ledger: Ledger) -> EstimatedGrowth:
    pairs = measured(recaptures)[0]
    if zeros := recaptures.filter(pl.col("length_cm") <= 0).height:
        ledger.note(f"{zeros:,} recaptures have a length of 0. They count, but not for growth.")
    fish = increments(pairs)
    try:
        if not len(fish.release_cm):
            raise ConvergenceError("no recapture has a length")
        found = fit_growth(fish, default_reference_cm(fish), ["variability"], backward=True)[0]
    except ConvergenceError as problem:
        raise AnalysisError(
            f"Growth could not be fitted to this programme's recaptures: {problem}. Name a "
            "tag_growth analysis of other recaptures as `tag_growth`. If the fish had no time to "
            "grow, set correct_growth = false."
        ) from None
    remedy = 'name a tag_growth analysis with the term "outliers" as `tag_growth`'
    for warning in (*wild_increments(pairs, found.growth, remedy), *unlike_lengths(pairs)):
        ledger.note(warning)
    return found


def given_growth(
    parameters: pl.DataFrame | None, covariance: pl.DataFrame | None, ledger: Ledger
) -> EstimatedGrowth:
    """From the tables `parameters` and `tag_growth_covariance` of a `tag_growth` analysis.

    `parameters` has a column `stock` only if that analysis is of another stock.
    """
    if parameters is None or covariance is None:
        raise AnalysisError("With tag_growth set, give growth_parameters and growth_covariance.")
    if "stock" in parameters.columns:
        ledger.note(
            f"The growth named as tag_growth is of another stock, {parameters['stock'][0]}."
        )
    estimates = dict(parameters.select("parameter", "estimate").iter_rows())
    covariance = covariance.filter(pl.col("parameter").str.starts_with("back_"))
    if covariance.is_empty():
        raise AnalysisError(
            "The tag_growth analysis has no back-calculation model; its warnings say why."
        )
    names = sorted(covariance["parameter"].unique())
    matrix = covariance.sort("parameter", "other_parameter")["covariance"].to_numpy()
    return EstimatedGrowth(
        (estimates["alpha_cm"], estimates["beta_cm"]),
        backward=True,
        names=[name.removeprefix("back_") for name in names],
        values=pl.Series([estimates[name] for name in names]).to_numpy(),
        covariance=matrix.reshape(len(names), -1),
    )
