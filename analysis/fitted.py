"""A fit's result that remembers what it was fitted to, so that it can be projected as it is."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeVar

import polars as pl

from .contract import AnalysisSettings, Result

S = TypeVar("S", bound=AnalysisSettings)
Frames = Mapping[str, pl.DataFrame | None]


@dataclass(frozen=True)
class FitResult(Result):
    _settings: AnalysisSettings = field(kw_only=True, repr=False, compare=False)
    _frames: Frames = field(kw_only=True, repr=False, compare=False)


def with_inputs(result: Result, settings: AnalysisSettings, frames: Frames) -> Result:
    """The inputs are copied, as the caller may go on to change them for another fit."""
    return FitResult(
        result.tables,
        result.findings,
        result.warnings,
        _settings=settings.model_copy(deep=True),
        _frames={name: rows.clone() for name, rows in frames.items() if rows is not None},
    )


def inputs_of(fit: Result, kind: type[S], function: str, beside: Frames) -> tuple[S, Frames]:
    """The settings and frames that `function` was given. `beside` came with the fit."""
    if not isinstance(fit, FitResult) or not isinstance(fit._settings, kind):
        raise TypeError(f"This result is not one that {function} returned.")
    if repeated := [name for name, rows in beside.items() if rows is not None]:
        raise TypeError(
            f"The result of {function} brings its own frames and tables. Leave out "
            f"{', '.join(repeated)}. To use other data, call {function} again."
        )
    return fit._settings, fit._frames
