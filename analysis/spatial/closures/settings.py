"""The settings of `kind = "closures"`."""

from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from ...contract import AnalysisSettings, Settings

Share = Annotated[float, Field(gt=0, lt=1)]
STATUS_QUO = "status quo"
# Cells and areas are often numbered, and then written without quotes.
Code = Annotated[str, BeforeValidator(lambda code: str(code) if type(code) is int else code)]
Multiplier = Annotated[float, Field(gt=0, le=100)]


class Applies(Settings):
    fleets: list[Code] | None = Field(
        default=None, min_length=1, description="The fleets that are shut out. The default is all."
    )
    seasons: list[Code] | None = Field(
        default=None, min_length=1, description="The seasons in which they are. The default is all."
    )


class ClosureSettings(Applies):
    """It closes every cell that `cells`, `areas` or `polygons` gives."""

    cells: list[Code] = Field(default=[], description="Cells to close.")
    areas: list[Code] = Field(
        default=[], description="Whole areas, regions or zones of `cells` to close."
    )
    polygons: str | None = Field(
        default=None,
        min_length=1,
        description="A GeoJSON file of places to close, relative to the project.",
    )
    min_cover: float = Field(
        default=0.5,
        gt=0,
        le=1,
        description="The share of a cell that `polygons` must cover to close it.",
    )
    includes: list[str] = Field(
        default=[],
        description="Other closures that apply as well, each to its own fleets and seasons.",
    )

    @property
    def has_place(self) -> bool:
        return bool(self.cells or self.areas or self.polygons)

    @model_validator(mode="after")
    def _closes_something(self) -> Self:
        if not self.has_place and (self.fleets or self.seasons or not self.includes):
            raise ValueError("say what to close, with cells, areas or polygons")
        return self


class SearchSettings(Applies):
    """The closure of a given size that leaves the most spawning biomass in the last year."""

    size: Share = Field(default=0.1, description="The share of the grid's cells to close.")
    connected: bool = Field(default=True, description="Whether the closure must be in one piece.")
    catch_multiplier: Multiplier | None = Field(
        default=None, description="The catch at which to search. The default is the highest tried."
    )
    max_catch_loss: float = Field(
        default=0.05,
        ge=0,
        le=1,
        description="The largest share of the status quo's catch that the closure may cost.",
    )
    draws: int = Field(
        default=3, ge=1, le=1000, description="Futures on which each candidate is judged."
    )
    candidates: int = Field(
        default=400, ge=10, description="The search stops after judging this many."
    )


class ClosuresSettings(AnalysisSettings):
    spatial: str = Field(
        default="spatial", description="The `spatial` analysis to use, or `name.variant`."
    )
    closures: dict[str, ClosureSettings] = Field(
        default={}, description="Closures to try, by name."
    )
    searches: dict[str, SearchSettings] = Field(
        default={}, description="Closures to search for and then try, by name."
    )
    catch_cuts: list[Share] = Field(
        default=[0.1, 0.25],
        description="Plain cuts to compare with, as shares of every fleet's catch.",
    )
    catch_multipliers: list[Multiplier] = Field(
        default=[1, 1.5],
        min_length=1,
        description="Catch limits at which every scenario is tried, as multiples of the recent "
        "catch. One above 1 stands for a limit that is set too high.",
    )
    displacement: Literal["anywhere", "within_area"] = Field(
        default="anywhere",
        description="Whether fleets move between their areas as the fishing changes, or must take "
        "each area's recent share of the catch there.",
    )
    years: int = Field(default=20, ge=2, le=200, description="How many years to project.")
    recent_years: int = Field(
        default=3,
        ge=1,
        description="The recent catch and catch rate are means over this many last years.",
    )
    target: Share = Field(default=0.4, description="The target spawning biomass, as a share of B0.")
    soft_limit: Share = Field(default=0.2, description="The soft limit, as a share of B0.")
    hard_limit: Share = Field(default=0.1, description="The hard limit, as a share of B0.")
    draws: int = Field(
        default=200, ge=2, description="Futures of each scenario, one per parameter draw."
    )
    recruitment_sigma: float = Field(
        default=0, ge=0, le=3, description="Of log recruitment, beyond what temperature explains."
    )

    def searched_at(self, search: SearchSettings) -> float:
        return search.catch_multiplier or max(self.catch_multipliers)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.hard_limit <= self.soft_limit <= self.target:
            raise ValueError("hard_limit, soft_limit and target must be in rising order")
        if not self.closures and not self.searches:
            raise ValueError("there is nothing to evaluate: give closures or searches")
        names = [STATUS_QUO, *map(cut_name, set(self.catch_cuts)), *self.closures, *self.searches]
        if twice := sorted(name for name in names if names.count(name) > 1):
            raise ValueError(f'two scenarios are called "{twice[0]}": rename one')
        for name, closure in self.closures.items():
            for other in closure.includes:
                if other not in self.closures or self.closures[other].includes:
                    raise ValueError(
                        f'closures.{name} includes "{other}", which must be another of the '
                        "closures, with no includes of its own"
                    )
        return self


def no_draws(analysis: str) -> str:
    return (
        f"{analysis} has no draws to project, as its chains did not converge or its checks found a "
        "better fit. Its warnings say what to do."
    )


def cut_name(cut: float) -> str:
    return f"{100 * cut:g}% cut"
