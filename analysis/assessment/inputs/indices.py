"""Abundance indices, and their parameters."""

import numpy as np
import polars as pl

from ...at_age import rows_of
from ...codes import find_code, setting
from ...contract import AnalysisError, where
from ...fitting.parameters import Parameter
from ...frames import refuse
from ..model.observations import Index
from ..model.population import Stock
from ..settings import IndexSettings
from . import biology
from .context import Context
from .curves import FLAT, Curves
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
    _check_shared_name(context, stock, name, series, curve, by_weight)
    countable = (per_fish * stock.curves[curve].given[years, :, 0]).any(1)
    refuse(
        rows.filter(~pl.Series(countable), settings.weight > 0),
        "{series} is above 0 in {year}, but the fish that it counts have a selectivity or a weight "
        "of 0 in the model. Change those, or remove this value.",
    )
    absolute = bool(rows["absolute"][0]) if settings.absolute is None else settings.absolute
    if at_age and curve == curves.standard_key(FLAT):
        slots = sorted(rows["age"].unique())
    if absolute:
        _check_area(context, name, rows)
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
    sigma = Parameter(
        "index_sigma", 0.0 if has_cv else 0.3, 0.01, 5, True, free=fitted and not has_cv, of=of
    )
    context.blocks[f"index_sigma.{name}"] = [sigma]
    too_few = sigma.free and rows.height < len(slots) + 2
    if too_few and not any(map(sigma.matches, context.settings.parameters)):
        raise AnalysisError(
            f"{where(rows.row(0, named=True))}: {name} has too few values to estimate its "
            f'error. Give each a cv, or set "{sigma.label}" under parameters.'
        )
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
    at_age, key = rows["age"][0] is not None, setting("indices", name, "selectivity")
    if settings.selectivity:
        return curves.chosen(name, settings.selectivity, at_age=at_age)
    if curves.has(name):
        return curves.get(name)
    if rows["min_length_cm"].n_unique() > 1:
        raise AnalysisError(
            f"The index {name} has different minimum lengths in different years. Make them the "
            f"same, or set {key}."
        )
    min_length_cm = rows["min_length_cm"][0]
    if not min_length_cm and at_age:
        return curves.standard(FLAT)
    if min_length_cm and curves.knows_lengths:
        return curves.above_length(name, min_length_cm, by_weight=by_weight)
    raise AnalysisError(
        f"Which fish does the index {name} follow? Set {key} to a fleet, or "
        'to "all" or "mature".'
        + (" Or set growth, to count the fish above its minimum length." if min_length_cm else "")
    )


def _check_shared_name(
    context: Context, stock: Stock, name: str, series: Series, curve: str, by_weight: bool
) -> None:
    """A series with a fleet's name is taken for its catch rate, which it may not be."""
    fleet = find_code(name, stock.fishery.fleets)
    if fleet is None:
        return
    chosen, key = series.settings.selectivity, setting("indices", name, "selectivity")
    if chosen is None and series.rows["age"][0] is not None:
        context.warnings.append(
            f"The index {name} has the name of a fleet, so it takes that fleet's selectivity, with "
            f'one q for all ages. Set {key} = "{fleet}" to confirm it, or "all" for a q at each '
            "age."
        )
    elif by_weight and curve != stock.fleet_curves[stock.fishery.fleets.index(fleet)]:
        weights = (
            rows_of(context.frames.at_age, q, name) for q in ("catch_weight_kg", "weight_kg")
        )
        if any(rows.height for rows in weights):
            context.warnings.append(
                f"The index {name} has the name of a fleet, so it takes that fleet's weights in "
                "at_age. If it is not that fleet's catch rate, give the series another name."
            )


def _check_area(context: Context, name: str, rows: pl.DataFrame) -> None:
    area, fished = rows["area"][0], context.frames.catches.filter(pl.col("catch_t") > 0)["area"]
    if area is not None and (others := sorted(set(fished.drop_nulls()) - {area})):
        context.warnings.append(
            f"The index {name} is of area {area}, but is absolute, and so is taken for the whole "
            f"stock, which is also fished in {', '.join(others)}. Set areas, or set "
            f"{setting('indices', name, 'absolute')} = false."
        )
