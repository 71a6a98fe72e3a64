"""What the comparison of scenarios shows, in sentences."""

from typing import Any

import numpy as np
import polars as pl

from ...population.mortality import CATCH_SHORTFALL
from ...wording import listed, year_ranges
from ..inputs.stock import Setup
from .projector import Projector
from .settings import STATUS_QUO, ClosureSettings, ClosuresSettings

Tables = dict[str, pl.DataFrame]
MAX_DESCRIBED = 4
# How far from B0 the unfished stock may settle without a warning.
MAX_UNFISHED_ERROR = 0.05


def findings(tables: Tables, replicates: int, by_mcmc: bool) -> list[str]:
    """For each catch limit: the status quo, then the closures from the most helpful down."""
    year, said = tables["closure_projection"]["year"].max(), []
    for (multiplier,), scenarios in tables["closure_scenarios"].group_by(
        "catch_multiplier", maintain_order=True
    ):
        rows = tables["closure_outcomes"].filter(
            pl.col("fleet").is_null(), catch_multiplier=multiplier
        )
        of = {(row["scenario"], row["quantity"]): row for row in rows.iter_rows(named=True)}
        risks = tables["closure_risks"].filter(
            catch_multiplier=multiplier, event="below_soft_limit"
        )
        risk = {name: _risk(own) for (name,), own in risks.group_by("scenario")}
        level = "the recent catch" if multiplier == 1 else f"{multiplier:g} times the recent catch"
        base = of[STATUS_QUO, "depletion"]
        closures = sorted(
            scenarios.filter(pl.col("cells") > 0).iter_rows(named=True),
            key=lambda row: -of[row["scenario"], "depletion"]["change"],
        )
        opening = (
            f"At {level} ({scenarios['catch_limit_t'][0]:,.0f} t) with no new measure, spawning "
            f"biomass in {year} is {base['estimate']:.0%} of B0 (95% interval {base['lower']:.0%} "
            f"to {base['upper']:.0%}), and the risk of being below the soft limit is "
            f"{risk[STATUS_QUO]}."
        )
        described = [_closure(row, of, risk[row["scenario"]]) for row in closures[:MAX_DESCRIBED]]
        said.append(" ".join([opening, described[0]]))
        said += [f"At {level}: {sentence}" for sentence in described[1:]]
        if unsaid := len(closures) - len(described):
            said.append(f"At {level}, {unsaid} more leave less biomass; see closure_outcomes.")
    source = "posterior, sampled by MCMC" if by_mcmc else "normal approximation to its posterior"
    return [*said, f"These are over {replicates} futures, from the spatial model's {source}."]


def _risk(rows: pl.DataFrame) -> str:
    """Both periods: a stock that starts below a limit is below it in some year whatever is done."""

    def percent(period: str) -> str:
        risk, lower, upper = rows.filter(period=period)["probability", "lower", "upper"].row(0)
        if risk < 0.01:
            return f"under {np.ceil(100 * upper):.0f}%"
        return f"over {np.floor(100 * lower):.0f}%" if risk > 0.99 else f"{risk:.0%}"

    return f"{percent('any_year')} in some year and {percent('last_year')} in the last"


def _closure(scenario: dict[str, Any], of: dict[tuple[str, str], dict[str, Any]], risk: str) -> str:
    name = scenario["scenario"]
    gain = [100 * of[name, "depletion"][f"change{end}"] for end in ("", "_lower", "_upper")]
    cut = scenario["equivalent_cut"]
    like = "" if cut is None else f", as a catch cut of {cut:.1%} would"
    costs = [
        f"{label} {of[name, quantity]['change'] / of[STATUS_QUO, quantity]['estimate']:+z.0%}"
        for quantity, label in (
            ("catch_t", "catch"),
            ("catch_rate", "catch rate"),
            ("travel_nmi", "distance from port"),
        )
        if of[name, quantity]["change"] is not None and of[STATUS_QUO, quantity]["estimate"]
    ]
    return (
        f"The closure {name} changes biomass by {gain[0]:+z.1f}% of B0 ({gain[1]:+z.1f} to "
        f"{gain[2]:+z.1f}){like}, with a risk of {risk}; {', '.join(costs)}."
    )


def input_cautions(settings: ClosuresSettings, setup: Setup) -> list[str]:
    """Settings that cannot have their effect, and a recent catch that may lack some years."""
    warnings, years = [], setup.calendar.years[-settings.recent_years :]
    if len(years) < settings.recent_years:
        warnings.append(
            f"recent_years is {settings.recent_years}, but the model has only {len(years)} years, "
            "so the recent catch is the mean of those."
        )
    by_fleet_t = setup.stock.catch_t[-len(years) :].sum((1, 3)).T
    for fleet, catch_t in zip(setup.fleets, by_fleet_t, strict=True):
        if catch_t.any() and not catch_t.all():
            warnings.append(
                f"{fleet} has no catch in {year_ranges(years[catch_t == 0])}, which counts as 0 in "
                "the recent catch that is projected. If it did fish, add those catches."
            )
    usual_cover = ClosureSettings.model_fields["min_cover"].default
    warnings += [
        f"closures.{name}.min_cover is not used, as the closure has no polygons."
        for name, closure in settings.closures.items()
        if closure.polygons is None and closure.min_cover != usual_cover
    ]
    warnings += [
        f"The max_catch_loss of {name} is not checked over all futures, as its catch_multiplier is "
        "not among catch_multipliers. Add it there."
        for name, search in settings.searches.items()
        if settings.searched_at(search) not in settings.catch_multipliers
    ]
    return warnings


def cautions(settings: ClosuresSettings, projector: Projector, tables: Tables) -> list[str]:
    return [
        *_of_scenarios(tables),
        *_of_searches(settings, tables),
        *_of_model(settings, projector),
    ]


def _of_scenarios(tables: Tables) -> list[str]:
    warnings = []
    short = tables["closure_outcomes"].filter(
        pl.col("fleet").is_null(), pl.col("estimate") > 0, quantity="catch_not_taken_t"
    )
    if short.height:
        each = short.sort("estimate", descending=True, maintain_order=True).iter_rows(named=True)
        amounts = [
            f"{row['scenario']} at ×{row['catch_multiplier']:g}, "
            f"{row['estimate']:,.{0 if row['estimate'] >= 10 else 2}f} t"
            for row in each
        ]
        warnings.append(
            "Some catch cannot be taken, as too few fish are left in the open cells, and it stays "
            f"in the sea. The mean a year is: {listed(amounts)}."
        )
    idle = tables["closure_scenarios"].filter(pl.col("cells") > 0, catch_displaced=0)
    for name in idle["scenario"].unique(maintain_order=True):
        warnings.append(
            f"{name} changes nothing: those fleets are already shut out, or do not fish there."
        )
    rates = tables["closure_outcomes"].filter(pl.col("estimate").is_null(), quantity="catch_rate")
    for name in rates["scenario"].unique(maintain_order=True):
        fleets = rates.filter(scenario=name)["fleet"].drop_nulls().unique().sort().to_list()
        warnings.append(
            f"{name} leaves no grounds to {', '.join(fleets)}, so there is no catch rate or travel."
        )
    return warnings


def _of_searches(settings: ClosuresSettings, tables: Tables) -> list[str]:
    """A closure that kept to `max_catch_loss` in the search's replicates may not in the rest."""
    warnings = []
    for name, search in settings.searches.items():
        rows = tables["closure_outcomes"].filter(
            pl.col("fleet").is_null(),
            scenario=name,
            quantity="catch_t",
            catch_multiplier=settings.searched_at(search),
        )
        for catch_t, change_t in rows.select("estimate", "change").iter_rows():
            if (loss := change_t / (change_t - catch_t)) > search.max_catch_loss + CATCH_SHORTFALL:
                warnings.append(
                    f"Over all futures {name} costs {loss:.1%} of the catch, more than its "
                    f"max_catch_loss of {search.max_catch_loss:.1%}. Raise the search's draws."
                )
    return warnings


def _of_model(settings: ClosuresSettings, projector: Projector) -> list[str]:
    warnings, replicates, habitat = [], projector.replicates, projector.stock.habitat
    unfished = projector.unfished_depletion()
    if abs(unfished - 1) > MAX_UNFISHED_ERROR:
        warnings.append(
            f"With no fishing the model's stock settles at about {unfished:.0%} of its B0, which "
            "assumes that larvae settle as they did at the start. Against that biomass, the risks "
            f"are {'understated' if unfished > 1 else 'overstated'}. To measure them against it, "
            f"multiply target, soft_limit and hard_limit by {unfished:.2f}."
        )
    if failed := int((~projector.present.took_past_catch).sum()):
        warnings.append(
            f"In {failed} of {len(replicates)} draws the stock could not have given its past "
            "catches. They are kept; if they are many, sample the spatial model by MCMC."
        )
    if all(replicate.values["steepness"] == 1 for replicate in replicates):
        warnings.append(
            "Steepness is 1, so no measure can raise recruitment, and the risks are understated. "
            "Set parameters.steepness in the spatial analysis."
        )
    years_differ = np.ptp(habitat.temperature_c[:, habitat.survival_season], axis=0).any()
    by_temperature = years_differ and any(replicate.values["beta"] for replicate in replicates)
    if not by_temperature and not settings.recruitment_sigma:
        warnings.append(
            "Temperature does not set survival in this model, so recruitment does not vary by "
            "chance, and the risks are understated. Set recruitment_sigma."
        )
    if projector.distance_nmi is None:
        warnings.append("Travel is not reported, as cells has no port_distance_nmi.")
    return warnings
