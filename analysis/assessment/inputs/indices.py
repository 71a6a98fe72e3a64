"""Abundance indices, and their parameters."""

import numpy as np
import polars as pl

from ...contract import AnalysisError, where
from ...fitting.parameters import Parameter
from ..model.observations import Index
from ..model.population import Stock
from ..settings import IndexSettings
from . import biology
from .context import Context
from .curves import Curves
from .series import Series
from .variations import Scaling, build_variation


def build_index(
    context: Context,
    stock: Stock,
    curves: Curves,
    scalings: dict[str, Scaling],
    name: str,
    series: Series,
) -> Index:
    settings, rows = series
    years = rows["year"].to_numpy() - context.first_year
    at_age = rows["age"][0] is not None
    per_fish = np.ones((rows.height, len(context.ages)))
    slots: list[int | None] = [None]
    if at_age:
        ages, plus = rows["age"].to_numpy()[:, None], rows["plus_group"].to_numpy()[:, None]
        per_fish *= np.where(plus, context.ages >= ages, context.ages == ages)
    by_weight = (settings.unit or ("fish" if at_age else "t")) == "t"
    if by_weight:
        needed = np.isin(context.years, rows["year"].to_numpy())
        stock_kg = 1000 * stock.weight_t[..., 0]
        per_fish *= biology.weight_seen_by(context, name, stock_kg, needed, fleet=False)[years]
        per_fish /= 1000

    curve = _curve(curves, name, settings, rows, by_weight)
    absolute = bool(rows["absolute"][0]) if settings.absolute is None else settings.absolute
    if at_age and curve == "all":
        slots = sorted(rows["age"].unique())
    fitted, of = settings.weight > 0, {"series": name}
    context.blocks[f"q.{name}"] = [
        Parameter(
            "q",
            1.0,
            log=True,
            free=fitted and not absolute,
            of=of if age is None else of | {"age": age},
            start_is_set=absolute,
        )
        for age in slots
    ]
    cv = rows["cv"].fill_null(0).to_numpy()
    has_cv = bool((cv > 0).all())
    if fitted and not has_cv and rows.height < len(slots) + 2:
        key = f"index_sigma.{name}"
        if not {key, "index_sigma"} & set(context.settings.parameters):
            raise AnalysisError(
                f"{where(rows.row(0, named=True))}: {name} has too few values to estimate its "
                f'error. Give each a cv, or set "{key}" under parameters.'
            )
    context.blocks[f"index_sigma.{name}"] = [
        Parameter(
            "index_sigma", 0.0 if has_cv else 0.3, 0.01, 5, True, free=fitted and not has_cv, of=of
        )
    ]
    span = int(rows["year"].to_numpy().min()), int(rows["year"].to_numpy().max())
    variation = build_variation(
        context,
        scalings,
        "catchability",
        settings.deviations,
        np.arange(span[0], span[1] + 1),
        span,
        index=name,
    )
    return Index(
        by_weight=by_weight,
        log_observed=np.log(rows["value"].to_numpy())[:, None],
        sampling_variance=np.log1p(cv**2)[:, None],
        per_fish=per_fish[..., None],
        weight=np.full((rows.height, 1), float(settings.weight)),
        variation=variation,
        name=name,
        curve=curve,
        years=tuple(years.tolist()),
        times=None if settings.year_fraction == "mean" else tuple(rows["year_fraction"]),
        q_of_row=tuple(slots.index(age) if len(slots) > 1 else 0 for age in rows["age"]),
    )


def _curve(
    curves: Curves, name: str, settings: IndexSettings, rows: pl.DataFrame, by_weight: bool
) -> str:
    if settings.selectivity or curves.has(name):
        return curves.get(settings.selectivity or name)
    if rows["min_length_cm"].n_unique() > 1:
        raise AnalysisError(
            f"The index {name} has different minimum lengths in different years. Make them the "
            f"same, or set indices.{name}.selectivity."
        )
    min_length_cm = rows["min_length_cm"][0]
    if not min_length_cm and rows["age"][0] is not None:
        return curves.get("all")
    if min_length_cm and curves.knows_lengths:
        return curves.above_length(name, min_length_cm, by_weight=by_weight)
    raise AnalysisError(
        f"Which fish does the index {name} follow? Set indices.{name}.selectivity to a fleet, or "
        'to "all" or "mature".'
        + (" Or set growth, to count the fish above its minimum length." if min_length_cm else "")
    )
