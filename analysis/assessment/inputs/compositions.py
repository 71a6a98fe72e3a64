"""Age compositions, and their parameters."""

import numpy as np
import polars as pl
from scipy.special import ndtr

from ...contract import AnalysisError, where, with_optional
from ...fitting.parameters import Parameter
from ...frames import SOURCE, refuse
from ...wording import year_ranges
from ..model.observations import Composition, Index
from ..model.population import Stock
from ..settings import CompositionSettings
from .codes import by_code, find_code
from .context import Context
from .curves import Curves
from .series import MID_YEAR

SAMPLE = ["year", "sample", "season", "area"]


def build_compositions(
    context: Context, stock: Stock, curves: Curves, indices: dict[str, Index]
) -> dict[str, tuple[Composition, pl.DataFrame]]:
    """Each fleet's or survey's compositions, with a row for every sample and age class fitted."""
    frame = context.frames.age_compositions
    names = sorted(frame["fleet"].unique())
    tables = by_code(context.settings.compositions, names, "age composition for")
    built = {}
    for name in names:
        settings = tables.get(name, CompositionSettings())
        rows = frame.filter(pl.col("fleet") == name)
        rows = context.observed_in_years(rows, f"The age composition of {name}", context.last_year)
        if rows.is_empty():
            continue
        classes = _classes(context, name, settings, rows)
        cells = _cells(context, name, settings, rows, classes)
        index = indices.get(find_code(name, indices) or "")
        built[name] = _composition(context, stock, curves, name, settings, cells, index), cells
    fitted = [cells for composition, cells in built.values() if composition.weight.any()]
    if fitted:
        context.warnings += _shared_keys(pl.concat(fitted, how="diagonal_relaxed"))
    return built


def _shared_keys(cells: pl.DataFrame) -> list[str]:
    samples = cells.drop_nulls("age_length_key").unique(["fleet", *SAMPLE])
    shared = samples.filter(pl.struct("age_length_key", "year").is_duplicated())
    if shared.is_empty():
        return []
    return [
        f"Compositions of {' and '.join(sorted(set(shared['fleet'])))} share an age-length key in "
        f"{year_ranges(shared['year'])}, so its otoliths count more than once and the intervals "
        "are too narrow. Set key_by in the catch_at_age analysis, or lower their weight."
    ]


def _classes(
    context: Context, name: str, settings: CompositionSettings, rows: pl.DataFrame
) -> np.ndarray:
    ages = rows["age"].to_numpy()
    plus = rows.filter("plus_group").sort("age")
    # An age that is a plus group in any sample, or in the model, cannot be told from older ones.
    limit = min([int(context.ages[-1]), *plus["age"]])
    if not settings.plus_group and (context.settings.plus_group or limit in plus["age"]):
        limit -= 1
    youngest = max(ages.min(), context.ages[0]) if settings.min_age is None else settings.min_age
    oldest = min(ages.max(), limit) if settings.max_age is None else settings.max_age
    if not context.ages[0] <= youngest < oldest <= limit:
        raise AnalysisError(
            f"compositions.{name} would run from age {youngest} to {oldest}, but the data and the "
            f"model allow two or more of the ages {context.ages[0]} to {limit}. Change its min_age "
            "or max_age."
        )
    young = rows.filter(pl.col("age") < youngest, pl.col("proportion") > 0)
    if settings.min_age is None and not young.is_empty():
        context.warnings.append(
            f"Fish of {name} below age {youngest}, the model's first, are left out."
        )
    return np.arange(youngest, oldest + 1)


def _cells(
    context: Context,
    name: str,
    settings: CompositionSettings,
    rows: pl.DataFrame,
    classes: np.ndarray,
) -> pl.DataFrame:
    """An age that a sample does not list has a proportion of 0."""
    size = pl.coalesce("effective_n", "sample_size").max()
    samples = (
        rows.group_by(SAMPLE, maintain_order=True)
        .agg(
            pl.col("fleet", "age_length_key", *SOURCE).first(),
            effective_n=size if settings.effective_n is None else pl.lit(settings.effective_n),
        )
        .sort(SAMPLE)
    )
    share = pl.col("proportion")
    pooled = (
        rows.with_columns(
            pl.col("age").clip(upper_bound=classes[-1] if settings.plus_group else None)
        )
        .group_by(*SAMPLE, "age")
        .agg(
            share.sum(),
            line=pl.col("source_line").first(),
            cv=((share * pl.col("cv")) ** 2).sum().sqrt() / share.sum(),
        )
    )
    cells = (
        samples.join(pl.DataFrame({"age": classes}), how="cross")
        .join(pooled, on=[*SAMPLE, "age"], how="left", nulls_equal=True)
        .with_columns(share.fill_null(0), source_line=pl.coalesce("line", "source_line"))
        .with_columns(cv=pl.when(share > 0, pl.col("cv") > 0).then("cv"))
        .drop("line")
        .sort(*SAMPLE, "age")
    )
    total = share.sum().over(SAMPLE)
    refuse(
        cells.filter(total == 0),
        f"this sample of {{fleet}} has no fish of ages {classes[0]} to {classes[-1]}. Remove it, "
        "or widen the ages fitted.",
    )
    if settings.likelihood == "lognormal":
        cells = _without_zeros(context, name, settings, cells)
    else:
        refuse(
            cells.filter(~(pl.col("effective_n") > 0).fill_null(False)),
            "this sample of {fleet} has no effective_n or sample_size. Add one, or set "
            "compositions.{fleet}.effective_n.",
        )
    return cells.with_columns(share / total) if settings.rescale else cells


def _without_zeros(
    context: Context, name: str, settings: CompositionSettings, cells: pl.DataFrame
) -> pl.DataFrame:
    share, cv = pl.col("proportion"), pl.col("cv")
    if cells["cv"].is_not_null().any():
        refuse(
            cells.filter(share > 0, cv.is_null()),
            "{fleet} has a cv for other proportions but not this one. Give all one, or none.",
        )
    if zeros := cells.filter(share == 0).height:
        fate = f"replaced by {settings.replace_zeros}" if settings.replace_zeros else "left out"
        context.warnings.append(
            f"{zeros} proportions of 0 in {name} are {fate} (lognormal errors)."
        )
    return cells.with_columns(
        share.replace(0.0, settings.replace_zeros or 0.0), cv.fill_null(cv.max()).fill_null(1.0)
    )


def _composition(
    context: Context,
    stock: Stock,
    curves: Curves,
    name: str,
    settings: CompositionSettings,
    cells: pl.DataFrame,
    index: Index | None,
) -> Composition:
    classes = cells["age"].unique().sort().to_numpy()

    def table(column: str) -> np.ndarray:
        return cells[column].fill_null(1.0).to_numpy().reshape(-1, len(classes))

    years = table("year")[:, 0].astype(int) - context.first_year
    fleets = stock.fishery.fleets
    fleet = fleets.index(code) if (code := find_code(name, fleets)) else None
    if fleet is not None:
        if settings.year_fraction is not None:
            raise AnalysisError(
                f"compositions.{name}.year_fraction is for a survey. Set it under fleets.{name}."
            )
        curve, times = stock.fleet_curves[fleet], ()
    else:
        if index is None and not curves.is_described(name):
            raise AnalysisError(
                f"{where(cells.row(0, named=True))}: {name} has ages but no catches and no index. "
                f"The fleets are {', '.join(fleets)}. Correct the name; or if it is a survey, "
                f'set selectivity.{name}.form, such as "logistic".'
            )
        curve = index.curve if index and index.curve != "all" else curves.get(name)
        known = dict(zip(index.years, index.times, strict=True)) if index and index.times else {}
        usual = float(np.mean(list(known.values()))) if known else MID_YEAR
        chosen = settings.year_fraction
        times = tuple(known.get(y, round(usual, 9)) if chosen is None else chosen for y in years)

    to_classes = _to_classes(context, settings, classes)
    possible = stock.curves[curve].given[years, :, 0] @ to_classes.T > 0
    refuse(
        cells.filter(~pl.Series(possible.ravel()) & (pl.col("proportion") > 0)),
        "{fleet} has fish of an age at which its selectivity is 0. Raise "
        "compositions.{fleet}.min_age, or change the selectivity.",
    )
    fitted, of = settings.weight > 0, {"fleet": name}
    if settings.likelihood == "lognormal":
        sigma = Parameter("composition_sigma", 1.0, 0.01, 100, log=True, free=fitted, of=of)
        context.blocks[f"composition_sigma.{name}"] = [sigma]
    elif settings.likelihood == "dirichlet_multinomial":
        theta = Parameter("theta", 1.0, 1e-4, 1e3, log=True, free=fitted, of=of)
        context.blocks[f"theta.{name}"] = [theta]
    plain = (
        to_classes.shape[0] == to_classes.shape[1] and (to_classes == np.eye(len(classes))).all()
    )
    return Composition(
        observed=table("proportion")[..., None],
        sample_size=table("effective_n")[:, :1],
        cv=table("cv")[..., None],
        weight=np.full((len(years), 1), float(settings.weight)),
        to_classes=None if plain else to_classes[..., None],
        name=name,
        likelihood=settings.likelihood,
        rescale=settings.rescale,
        years=tuple(years.tolist()),
        fleet=fleet,
        curve=curve,
        times=times,
    )


def _to_classes(context: Context, settings: CompositionSettings, classes: np.ndarray) -> np.ndarray:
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
