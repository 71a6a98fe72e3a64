"""Age compositions, and their parameters."""

import numpy as np
import polars as pl

from ...codes import by_code, find_code, setting
from ...contract import AnalysisError, where
from ...fitting.parameters import Parameter
from ...frames import SOURCE, refuse
from ...wording import year_ranges
from ..model.observations import Composition, Index
from ..model.population import Stock
from ..settings import CompositionSettings
from .ageing import class_chances
from .context import Context
from .curves import FLAT, Curves
from .series import MID_YEAR

SAMPLE = ["year", "sample", "season", "area"]
Survey = tuple[Index, pl.DataFrame]
"""An index, and its rows."""


def build_compositions(
    context: Context, stock: Stock, curves: Curves, surveys: dict[str, Survey]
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
        rows = _with_fish(context, rows)
        if rows.is_empty():
            continue
        classes = _classes(context, name, settings, rows)
        cells = _cells(context, name, settings, rows, classes)
        survey = surveys.get(find_code(name, surveys) or "")
        built[name] = _composition(context, stock, curves, name, settings, cells, survey), cells
    fitted = [cells for composition, cells in built.values() if composition.weight.any()]
    if fitted:
        context.warnings += _shared_keys(pl.concat(fitted, how="diagonal_relaxed"))
    return built


def _with_fish(context: Context, rows: pl.DataFrame) -> pl.DataFrame:
    """A sample of nothing but zeros was not taken."""
    empty = pl.col("proportion").sum().over(SAMPLE) == 0
    if (lost := rows.filter(empty)).height:
        context.warnings.append(
            f"{where(lost.row(0, named=True))}: a sample of {lost['fleet'][0]} in "
            f"{year_ranges(lost['year'])} is 0 at every age. It is taken as not sampled, and left "
            "out."
        )
    return rows.filter(~empty)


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
            f"{setting('compositions', name)} would run from age {youngest} to {oldest}, but the "
            f"data and the model allow two or more of the ages {context.ages[0]} to {limit}. "
            "Change its min_age or max_age."
        )
    young = rows.filter(pl.col("age") < youngest, pl.col("proportion") > 0)
    if settings.min_age is None and not young.is_empty():
        context.warnings.append(
            f"Fish of {name} below age {youngest}, the model's first, are left out."
        )
    classes = np.arange(youngest, oldest + 1)
    if (unlisted := classes[(classes < ages.min()) | (classes > ages.max())]).size:
        context.warnings.append(
            f"No sample of {name} lists age {year_ranges(unlisted)}, so the fit takes it that none "
            f"was caught. If those fish were not counted, change min_age or max_age under "
            f"{setting('compositions', name)}."
        )
    return classes


def _cells(
    context: Context,
    name: str,
    settings: CompositionSettings,
    rows: pl.DataFrame,
    classes: np.ndarray,
) -> pl.DataFrame:
    """An age that a sample does not list has a proportion of 0."""
    size = pl.coalesce(pl.col("effective_n").max(), pl.col("sample_size").max())
    if settings.effective_n is None and settings.likelihood != "lognormal":
        _check_sizes(context, name, rows)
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
            cells.filter(pl.col("effective_n").fill_null(0) == 0).with_columns(
                key=pl.lit(setting("compositions", name, "effective_n"))
            ),
            "this sample of {fleet} has no effective_n or sample_size above 0. Add one, or set "
            "{key}.",
        )
    return cells.with_columns(share / total) if settings.rescale else cells


def _check_sizes(context: Context, name: str, rows: pl.DataFrame) -> None:
    has_effective = pl.col("effective_n").is_not_null().any().over(SAMPLE)
    sized = rows.with_columns(n=pl.when(has_effective).then("effective_n").otherwise("sample_size"))
    n = pl.col("n")
    uneven = sized.filter(n > 0, n < 0.99 * n.max().over(SAMPLE))
    if uneven.height:
        context.warnings.append(
            f"{where(uneven.row(0, named=True))}: the effective_n or sample_size of {name} differs "
            f"between the ages of one sample in {year_ranges(uneven['year'])}, and the largest is "
            "used. Give the size of the whole sample on every row."
        )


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
    survey: Survey | None,
) -> Composition:
    classes = cells["age"].unique().sort().to_numpy()

    def table(column: str) -> np.ndarray:
        return cells[column].fill_null(1.0).to_numpy().reshape(-1, len(classes))

    years = table("year")[:, 0].astype(int) - context.first_year
    fleets = stock.fishery.fleets
    fleet = fleets.index(code) if (code := find_code(name, fleets)) else None
    if fleet is not None:
        _check_fleet(context, name, settings, cells, stock.fishery.catch_t[:, fleet, 0])
        curve, times = stock.fleet_curves[fleet], ()
    else:
        if survey is None and not curves.is_described(name):
            raise AnalysisError(
                f"{where(cells.row(0, named=True))}: {name} has ages but no catches and no index. "
                f"The fleets are {', '.join(fleets)}. Correct the name; or if it is a survey, "
                f'set {setting("selectivity", name, "form")}, such as "logistic".'
            )
        shared = survey and survey[0].curve != curves.standard_key(FLAT)
        curve = survey[0].curve if survey and shared else curves.get(name)
        times = _times(context, name, settings, cells.filter(age=classes[0]), survey)

    to_classes = class_chances(context, settings, classes)
    possible = stock.curves[curve].given[years, :, 0] @ to_classes.T > 0
    refuse(
        cells.with_columns(key=pl.lit(setting("compositions", name))).filter(
            ~pl.Series(possible.ravel()), pl.col("proportion") > 0
        ),
        "{fleet} has fish of age {age}, an age at which its selectivity is 0. Change the "
        "selectivity, or leave that age out with min_age or max_age under {key}.",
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


def _check_fleet(
    context: Context,
    name: str,
    settings: CompositionSettings,
    cells: pl.DataFrame,
    catch_t: np.ndarray,
) -> None:
    if settings.year_fraction is not None:
        raise AnalysisError(
            f"{setting('compositions', name, 'year_fraction')} is for a survey. Set it under "
            f"{setting('fleets', name)}."
        )
    idle = cells.filter(pl.col("year").is_in(context.years[catch_t == 0].tolist()))
    if idle.height:
        context.warnings.append(
            f"{where(idle.row(0, named=True))}: fish of {name} were aged in "
            f"{year_ranges(idle['year'])}, but its catch is 0 then. If that catch is unknown, give "
            "an estimate, as the model takes it that nothing was caught."
        )


def _times(
    context: Context,
    name: str,
    settings: CompositionSettings,
    samples: pl.DataFrame,
    survey: Survey | None,
) -> tuple[float, ...]:
    """When a survey took each sample: as its index did in that year and season, or usually does."""
    if settings.year_fraction is not None:
        return (settings.year_fraction,) * samples.height
    columns = ["year", "season", "year_fraction"]
    known = survey[1].select(columns).unique().rows() if survey and survey[0].times else []
    if samples["season"].n_unique() > 1 and set(samples["season"]) - {row[1] for row in known}:
        context.warnings.append(
            f"The ages of {name} are from several seasons, but are all fitted at one time of year. "
            "To time them, give each season its own name, and set its year_fraction."
        )

    def time(year: int, season: str | None) -> float:
        alike = [row for row in known if row[1] == season] or known
        times = [row[2] for row in alike if row[0] == year] or [row[2] for row in alike]
        return round(float(np.mean(sorted(times))), 9) if times else MID_YEAR

    return tuple(time(*sample) for sample in samples.select("year", "season").rows())
