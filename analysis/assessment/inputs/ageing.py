"""From true ages to the age classes of a composition."""

import numpy as np
import polars as pl
from scipy.special import ndtr

from ...contract import AnalysisError, with_optional
from ..settings import CompositionSettings
from .context import Context


def class_chances(
    context: Context, settings: CompositionSettings, classes: np.ndarray
) -> np.ndarray:
    """The chance that a fish of each true age is counted in each class."""
    errors = None
    if settings.ageing_error:
        errors = _reading_errors(context, settings.ageing_error)
    elif settings.ageing_cv:
        errors = {age: _normal_errors(age, settings.ageing_cv) for age in context.ages.tolist()}
    matrix = np.zeros((len(classes), len(context.ages)))
    for column, age in enumerate(context.ages):
        offsets, chances = np.zeros(1, int), np.ones(1)
        if errors:
            # Beyond the ages that were read, errors are those of the nearest age that was.
            offsets, chances = errors[min(errors, key=lambda known: abs(known - age))]
        read = np.minimum(age + offsets, classes[-1]) if settings.plus_group else age + offsets
        matrix[:, column] = (classes[:, None] == read) @ chances
    return matrix


def _normal_errors(age: int, cv: float) -> tuple[np.ndarray, np.ndarray]:
    """Readings are rounded to whole years, and none is below 0."""
    offsets = np.arange(-age, np.ceil(6 * cv * age) + 1, dtype=int)
    return offsets, np.diff(ndtr((offsets[:-1] + 0.5) / (cv * age)), prepend=0, append=1)


def _reading_errors(context: Context, analysis: str) -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """By true age, the errors that a reading can have, and their probabilities."""
    if context.frames.ageing_error is None:
        raise AnalysisError(f"The ageing-error matrix of {analysis} was not given.")
    rows = with_optional(context.frames.ageing_error, reader=pl.String, analysis=pl.lit(analysis))
    rows = rows.filter(pl.col("reader").is_null(), pl.col("analysis") == analysis)
    if rows.is_empty():
        raise AnalysisError(f"{analysis} has no ageing-error matrix. See its warnings.")
    return {
        age: (own["read_age"].to_numpy() - age, own["probability"].to_numpy())
        for (age,), own in rows.sort("true_age", "read_age").group_by(
            "true_age", maintain_order=True
        )
    }
