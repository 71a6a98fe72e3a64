"""The population: its biology, its first year and its year classes."""

import numpy as np
import polars as pl

from ...at_age import describe_zeros, rows_of
from ...contract import AnalysisError, where
from ...fitting.parameters import Parameter
from ...wording import year_ranges
from ..model.mortality import Fishery
from ..model.population import Start, Stock
from ..model.recruitment import Recruitment
from . import biology
from .catches import declare_fishing_mortality
from .context import Context
from .curves import Curves
from .series import Series, year_class_series
from .variations import Scaling, build_variation, declare_deviations

# Known strengths whose mean is further than this factor from 1 are probably in units of their own.
MAX_MEAN_STRENGTH = 2.0
# An initial age with no fish is suspect if more than this share of the fish are older.
MAX_SHARE_BEYOND_ZERO = 0.1


def build_stock(
    context: Context, fishery: Fishery, series: dict[str, Series], scalings: dict[str, Scaling]
) -> tuple[Stock, Curves]:
    """`Stock.curves` goes on growing as the observations ask `Curves` for theirs."""
    settings = context.settings
    context.blocks["mean_recruits"] = [
        Parameter(
            "mean_recruits",
            1e6,
            log=True,
            essential=True,
            cure="The data do not fix the size of the stock: add an index that responds to the "
            "catches, or an absolute one.",
        )
    ]
    declare_fishing_mortality(context, fishery)
    natural_mortality, its_parameter = biology.natural_mortality(context)
    weight_kg, maturity = biology.weight_and_maturity(context)
    curves = Curves(context, maturity)
    catch_weight_kg = [
        biology.weight_seen_by(context, name, weight_kg, fishery.catch_t[:, f, 0] > 0, fleet=True)
        for f, name in enumerate(fishery.fleets)
    ]
    natural_share = biology.at_age(context, "natural_mortality_before_spawning")
    if natural_share is None:
        natural_share = np.full_like(weight_kg, settings.spawning_year_fraction)
    fishing_share = biology.at_age(context, "fishing_before_spawning")

    given, youngest_given = _initial_numbers(context, weight_kg[0])
    recruitment = _recruitment(context, series, scalings, youngest_given)
    young = recruitment.variation.years - (len(context.years) - 1)
    owners = [{"age": int(age)} for age in context.ages[young:]]
    declare_deviations(context, "initial", "initial", settings.start.deviations, owners)
    context.blocks["natural_mortality"] = [its_parameter]
    fished = (context.first_year, context.last_year)
    stock = Stock(
        weight_t=weight_kg[..., None] / 1000,
        maturity=maturity[..., None],
        natural_mortality=natural_mortality[..., None],
        natural_before_spawning=natural_share[..., None],
        fishing_before_spawning=None if fishing_share is None else fishing_share[..., None],
        catch_weight_t=np.stack(catch_weight_kg, axis=1)[..., None] / 1000,
        fishery=fishery,
        curves=curves.built,
        recruitment=recruitment,
        mortality_variation=build_variation(
            context,
            scalings,
            "natural_mortality",
            settings.natural_mortality_deviations,
            context.years,
            fished,
        ),
        start=Start(
            given[:, None],
            _first_shares(context, fishery),
            settings.start.state,
            settings.start.deviations,
        ),
        fleet_curves=tuple(map(curves.get, fishery.fleets)),
        plus_group=settings.plus_group,
    )
    _check_selected(context, stock)
    return stock, curves


def _check_selected(context: Context, stock: Stock) -> None:
    for f, (fleet, curve) in enumerate(zip(stock.fishery.fleets, stock.fleet_curves, strict=True)):
        caught = stock.fishery.catch_t[:, f, 0] > 0
        selected = (stock.curves[curve].given * stock.catch_weight_t[:, f]).any((1, 2))
        if (years := context.years[caught & ~selected]).size:
            raise AnalysisError(
                f"{fleet} has a catch in {year_ranges(years)}, but its selectivity in at_age is 0 "
                "at every age then. Give its curve for those years."
            )


def _first_shares(context: Context, fishery: Fishery) -> np.ndarray:
    if context.settings.start.state == "fished":
        upper = 3.0 if fishery.equation == "baranov" else context.settings.max_exploitation
        context.blocks["initial_fishing"] = [Parameter("initial_fishing", 0.1, 1e-4, upper, True)]
    catch_t = fishery.catch_t[fishery.catch_t.any((1, 2))][0]
    return catch_t / catch_t.sum()


def _initial_numbers(context: Context, weight_kg: np.ndarray) -> tuple[np.ndarray, int]:
    """Numbers at age, or numbers per tonne, and the youngest age that the start provides."""
    settings, ages = context.settings, context.ages
    if settings.start.state != "given":
        return np.zeros(len(ages)), settings.min_age + 1
    for quantity in ("initial_numbers", "initial_proportion"):
        rows = rows_of(context.frames.at_age, quantity)
        if not rows.is_empty():
            break
    else:
        raise AnalysisError(
            'start.state is "given", but at_age has no initial_numbers or initial_proportion. '
            "Add one, or start from an equilibrium."
        )
    context.read.add((quantity, None))
    dated = rows.filter(pl.col("year") == context.first_year)
    undated = rows.filter(pl.col("year").is_null())
    if dated.is_empty() and undated.is_empty():
        raise AnalysisError(
            f"{where(rows.row(0, named=True))}: {quantity} is for {rows['year'][0]}, but the model "
            f"starts in {context.first_year}. Add the missing catches, or set first_year."
        )
    rows = pl.concat([dated, undated]).unique("age", keep="first", maintain_order=True)
    rows = rows.filter(pl.col("age") >= settings.min_age)
    listed = rows["age"].to_numpy()
    gaps = sorted(set(range(listed.min(initial=ages[-1]), ages[-1] + 1)) - set(listed))
    if gaps or (listed.max() > ages[-1] and not settings.plus_group):
        raise AnalysisError(
            f"{quantity} in at_age must list every age up to the model's last, {ages[-1]}, but "
            f"has {year_ranges(listed) or 'none'}. Add the rows, or change oldest_age."
        )
    positions = np.minimum(listed, ages[-1]) - ages[0]
    given = np.bincount(positions, rows["value"].to_numpy(), len(ages))
    older = given.sum() - given.cumsum()
    missed = (given == 0) & (older > MAX_SHARE_BEYOND_ZERO * given.sum())
    cells = np.outer(
        context.years == context.first_year, np.isin(context.schedule_ages, ages[missed])
    )
    if opening := describe_zeros(context, rows, cells):
        context.warnings.append(
            f"{opening}, though older fish are common, so that year class stays empty. If it was "
            "not measured, give an estimate; if it is the youngest, you can remove the row instead."
        )
    if quantity == "initial_proportion":
        if "initial_biomass_t" not in settings.parameters:
            raise AnalysisError(
                "initial_proportion needs the biomass that it shares out. Under parameters, set "
                "initial_biomass_t to a number, or to {} to estimate it."
            )
        context.blocks["initial_biomass_t"] = [
            Parameter("initial_biomass_t", 1e4, log=True, essential=True)
        ]
        given /= given @ weight_kg / 1000  # Maunder & Starr (1998), eq. 1.9
    return given, int(listed.min())


def _recruitment(
    context: Context, series: dict[str, Series], scalings: dict[str, Scaling], youngest_given: int
) -> Recruitment:
    settings, age = context.settings.recruitment, context.settings.min_age
    needed = context.first_year - youngest_given + 1
    newest = context.last_year + 1 - age
    first = needed if settings.first_year_class is None else settings.first_year_class
    last = settings.last_year_class
    if last is None:
        # The newest recruits arrive after the last catch, where only an early survey can see them.
        last = (
            newest
            if any(own.sees(context.last_year + 1, age) for own in series.values())
            else newest - 1
        )
    oldest_possible = context.first_year - int(context.ages[-1]) + 1
    if not oldest_possible <= first <= min(last, newest):
        raise AnalysisError(
            f"recruitment.first_year_class is {first}, but must be from {oldest_possible} to "
            f"{min(last, newest)}, given the model's years and ages and last_year_class."
        )
    if last > newest:
        context.warnings.append(f"Year classes after {newest} have not recruited by the last year.")
        last = newest
    classes = np.arange(min(first, needed), newest + 1)
    if settings.curve != "constant":
        upper = 1.0 if settings.curve == "beverton_holt" else 5.0
        context.blocks["steepness"] = [Parameter("steepness", 0.75, 0.21, upper, free=False)]
        if "steepness" not in context.settings.parameters:
            context.warnings.append("steepness is 0.75 by default. Set it under parameters.")
    variation = build_variation(
        context, scalings, "recruitment", settings.deviations, classes, (first, last)
    )
    estimated = (classes >= first) & (classes <= last) & (settings.deviations != "none")
    known = _known_strengths(context, classes, ~estimated)
    smoothing = _smoothing(context, classes[estimated])
    return Recruitment(variation, known[:, None], smoothing, settings.curve, age, bool(known.any()))


def _smoothing(context: Context, estimated: np.ndarray) -> np.ndarray | None:
    settings = context.settings.recruitment
    if settings.smoothing_sd is None:
        return None
    first, last = settings.smoothed_year_classes or estimated[[0, -1]]
    smoothed = (estimated[:-1] >= first) & (estimated[1:] <= last)
    if not smoothed.any():
        raise AnalysisError(
            "recruitment.smoothed_year_classes must run upward over two or more of the year "
            f"classes estimated, {year_ranges(estimated)}."
        )
    return smoothed[:, None] / settings.smoothing_sd


def _known_strengths(context: Context, classes: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """By year class; 0 where none is given."""
    name = context.settings.recruitment.known_strengths
    if not name:
        return np.zeros(len(classes))
    strengths = year_class_series(context, name)[1]
    mean = np.mean([strength for strength in strengths.values() if strength > 0] or 0)
    if not 1 / MAX_MEAN_STRENGTH <= mean <= MAX_MEAN_STRENGTH:
        context.warnings.append(
            f"{name} averages {mean:.3g}, and known_strengths are taken as they are, as multiples "
            "of mean recruitment. If it is in other units, rescale it."
        )
    known = np.array([strengths.get(year, 0.0) for year in classes.tolist()]) * wanted
    if not wanted.any():
        context.warnings.append(
            "recruitment.known_strengths has no effect, as every year class is estimated."
        )
    if (lacking := classes[wanted & (known <= 0)]).size:
        context.warnings.append(
            f"{name} has no strength for {year_ranges(lacking)}, which are taken as average."
        )
    return known
