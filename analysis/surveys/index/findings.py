"""A survey's conclusions, in sentences."""

from typing import Any

import polars as pl

from ...frames import groups
from ...wording import amount
from .settings import SurveyIndexSettings


def per_effort(row: dict[str, Any], joint: str) -> str:
    return joint + row["per"] if row["per"] else ""


def findings(settings: SurveyIndexSettings, totals: pl.DataFrame) -> list[str]:
    said = []
    for _, rows in groups(totals, ["series"]):
        quantity = "biomass" if "biomass" in rows["quantity"] else "numbers"
        main = rows.filter(quantity=quantity)
        if main.height:
            last = main.row(-1, named=True)
            unit = ("t" if quantity == "biomass" else "fish") + per_effort(last, " per ")
            cv = "" if last["cv"] is None else f" (c.v. {last['cv']:.0%})"
            mean = main["estimate"].to_numpy().mean()
            against = (
                f", {last['estimate'] / mean:.0%} of its mean" if main.height > 1 and mean else ""
            )
            found = f"{amount(last['estimate'])} {unit}{cv}"
            said.append(f"{last['series']} found {found} in {last['year']}{against}.")
        recruits = rows.filter(quantity="recruits").sort("estimate", "year")
        if recruits["estimate"].n_unique() > 1:
            weakest, strongest = recruits["year_class"].gather([0, -1])
            said.append(
                f"At age {settings.recruit_age}, the strongest of its {recruits.height} year "
                f"classes is {strongest} and the weakest {weakest}."
            )
    return said
