"""What the comparison of scenarios shows, in sentences."""

from typing import Any

import polars as pl

from ..sampling.ledger import listed
from ..spatial.inputs.stock import Setup
from .futures import Projector
from .settings import STATUS_QUO, ClosuresSettings

Tables = dict[str, pl.DataFrame]
MAX_DESCRIBED = 4


def findings(tables: Tables) -> list[str]:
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
            catch_multiplier=multiplier, event="below_soft_limit", period="any_year"
        )
        risk = dict(risks.select("scenario", "probability").iter_rows())
        level = "the recent catch" if multiplier == 1 else f"{multiplier:g} times the recent catch"
        base = of[STATUS_QUO, "depletion"]
        closures = sorted(
            scenarios.filter(pl.col("cells") > 0).iter_rows(named=True),
            key=lambda row: -of[row["scenario"], "depletion"]["change"],
        )
        opening = (
            f"At {level} ({scenarios['catch_limit_t'][0]:,.0f} t) with no new measure, spawning "
            f"biomass in {year} is {base['estimate']:.0%} of B0 (95% interval {base['lower']:.0%} "
            f"to {base['upper']:.0%}), and the risk of being below the soft limit in some year is "
            f"{risk[STATUS_QUO]:.0%}."
        )
        described = [_closure(row, of, risk[row["scenario"]]) for row in closures[:MAX_DESCRIBED]]
        said.append(" ".join([opening, described[0]]))
        said += [f"At {level}: {sentence}" for sentence in described[1:]]
    return said


def _closure(
    scenario: dict[str, Any], of: dict[tuple[str, str], dict[str, Any]], risk: float
) -> str:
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
        f"{gain[2]:+z.1f}){like}, with a risk of {risk:.0%}; {', '.join(costs)}."
    )


def cautions(
    settings: ClosuresSettings, setup: Setup, projector: Projector, tables: Tables
) -> list[str]:
    warnings, count = [], len(projector.futures)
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
    if count < settings.draws:
        warnings.append(
            f"The spatial analysis kept {count} draws, so there are {count} futures and not "
            f"{settings.draws}. Raise its setting draws."
        )
    if failed := int((~projector.present.took_past_catch).sum()):
        warnings.append(
            f"In {failed} of {count} draws the stock could not have given its past catches. They "
            "are kept; if they are many, sample the spatial model by MCMC."
        )
    if all(future.values["steepness"] == 1 for future in projector.futures):
        warnings.append(
            "Steepness is 1, so no measure can raise recruitment, and the risks are understated. "
            "Set parameters.steepness in the spatial analysis."
        )
    if "temperature" not in setup.stock.habitat.factors and not settings.recruitment_sigma:
        warnings.append(
            "The model has no temperatures, so recruitment does not vary by chance, and the risks "
            "are understated. Set recruitment_sigma."
        )
    if projector.distance_nmi is None:
        warnings.append("Travel is not reported, as cells has no port_distance_nmi.")
    rates = tables["closure_outcomes"].filter(pl.col("estimate").is_null(), quantity="catch_rate")
    for name in rates["scenario"].unique(maintain_order=True):
        fleets = rates.filter(scenario=name)["fleet"].drop_nulls().unique().sort().to_list()
        warnings.append(
            f"{name} leaves no grounds to {', '.join(fleets)}, so there is no catch rate or travel."
        )
    return warnings
