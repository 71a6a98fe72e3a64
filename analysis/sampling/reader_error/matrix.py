"""The ageing-error matrix of the readers compared, or the reason that there is none."""

import numpy as np
import polars as pl
from scipy.sparse.csgraph import connected_components

from ...arrays import Array
from ...contract import AnalysisError, Result, parameter_table, where
from ...fitting.convergence import ConvergenceError
from .model import ErrorModel, fit_error_model, median_matrix
from .select import Comparison
from .settings import ReaderErrorSettings

_FISH_FOR_MODEL = 20


def ageing_error(
    settings: ReaderErrorSettings, comparison: Comparison, reference: int | None
) -> Result:
    ages, readers = comparison.ages, comparison.readers
    erring = [at for at in range(len(readers)) if not (settings.known_ages and at == reference)]
    chosen = erring
    if settings.matrix_readers is not None:
        chosen = sorted(
            {at for name in settings.matrix_readers for at in comparison.positions(name)}
        )
    oldest = max(int(np.nanmax(ages)), settings.max_age or 0)
    read = ~np.isnan(ages)

    try:
        _check_estimable(read)
        if (np.nanmax(ages, axis=1) == np.nanmin(ages, axis=1)).all():
            matrices = np.tile(np.eye(oldest + 1), (len(readers), 1, 1))
            result = Result(
                {}, [], ["No readings differ, so the ageing-error matrix has no error."]
            )
        else:
            model = fit_error_model(
                ages, reference=reference, known=settings.known_ages, plus_age=comparison.plus_age
            )
            matrices = model.matrices(oldest)
            result = _describe(model, comparison, erring, reference)
    except ConvergenceError as problem:
        return Result({}, [], [f"There is no ageing-error matrix: {problem}."])

    if settings.matrix_of == "median_reading":
        if len(chosen) < 3:
            raise AnalysisError('matrix_of = "median_reading" needs at least three readers.')
        combined = median_matrix(matrices[chosen])
    else:
        combined = np.average(matrices[chosen], axis=0, weights=read.sum(axis=0)[chosen])
    table = pl.concat([_tidy(None, combined), *(_tidy(readers[at], matrices[at]) for at in erring)])
    return Result(result.tables | {"ageing_error": table}, result.findings, result.warnings)


def _check_estimable(read: np.ndarray) -> None:
    if len(read) < _FISH_FOR_MODEL:
        raise ConvergenceError(f"it needs {_FISH_FOR_MODEL} fish, and there are {len(read)}")
    if connected_components(read.T @ read)[0] > 1:
        raise ConvergenceError(
            "the readers fall into groups that share no fish, so their biases cannot be compared; "
            "name one group in `readers`"
        )


def _describe(
    model: ErrorModel, comparison: Comparison, erring: list[int], reference: int | None
) -> Result:
    readers = comparison.readers
    summaries = model.summaries()
    rows = [
        {"parameter": name, "reader": readers[at], **by_reader[at]}
        for name, by_reader in summaries.items()
        for at in erring
    ]
    worst = max(erring, key=lambda at: round(abs(summaries["bias_years"][at]["estimate"]), 6))
    bias = summaries["bias_years"][worst]
    anchor = "the readers' average" if reference is None else readers[reference]
    finding = (
        f"The largest bias against {anchor} is that of {readers[worst]}: {bias['estimate']:+.2f} "
        f"years (95% interval {bias['lower']:+.2f} to {bias['upper']:+.2f})."
    )

    warnings = []
    if shared := model.shares_spread():
        warnings.append(
            f"One spread is fitted for {', '.join(readers[at] for at in shared)}. Telling them "
            "apart needs fish read by three readers, or of known age."
        )
    if model.slips.any():
        fish = comparison.readings.unique("fish_id", keep="first", maintain_order=True)
        first = fish.filter(pl.Series(model.slips)).row(0, named=True)
        warnings.append(
            f"{where(first)}: the readings of fish {first['fish_id']} are too far apart to be "
            f"ordinary error ({model.slips.sum()} such fish in all). They count in APE and ACV but "
            "hardly in the ageing-error matrix. Check them for typing mistakes."
        )
    return Result({"parameters": parameter_table(rows)}, [finding], warnings)


def _tidy(reader: str | None, matrix: Array) -> pl.DataFrame:
    true_age, read_age = np.nonzero(matrix > 1e-12)
    return pl.DataFrame(
        {"true_age": true_age, "read_age": read_age, "probability": matrix[true_age, read_age]}
    ).select(pl.lit(reader, pl.String).alias("reader"), pl.all())
