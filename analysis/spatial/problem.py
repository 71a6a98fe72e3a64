"""The model, its data and its parameters, ready to fit."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ..codes import by_code
from ..contract import AnalysisError
from ..fitting.objective import Objective
from ..fitting.parameters import Parameters
from ..surveys.abundance.keys import aged_fish, typed_otoliths
from .inputs import fishery, surveys, tagging
from .inputs.frames import Frames, tidy
from .inputs.observed import LENGTH_CLASS_CM, Observed
from .inputs.stock import Setup, build_setup
from .model.likelihood import COMPILER_OPTIONS, Alone, Model, terms, with_replicate_axis
from .parameters import declare
from .settings import SpatialSettings


@dataclass(frozen=True)
class Problem:
    setup: Setup
    observed: dict[str, Observed]
    parameters: Parameters

    @property
    def settings(self) -> SpatialSettings:
        return self.setup.settings

    @property
    def model(self) -> Model:
        """Its objective is the posterior density of the parameters on their search scale.

        That is the scale of the normal approximation. On the reported scale, the mode of a
        parameter that the data say little about would lie far down the side of its prior.
        """
        each = self.parameters.each
        return Model(
            self.setup.stock,
            {name: observed.data for name, observed in self.observed.items()},
            {name: np.array(float(observed.weight)) for name, observed in self.observed.items()},
            {
                block.key: np.array([float(p.free) for p in each[block.start : block.stop]])
                for block in self.parameters.blocks
                if block.log
            },
        )

    def objective(self, *, for_sampler: bool = False) -> Objective:
        """A sampler changes scale by itself, so it takes the density of the reported values."""
        model = self.model
        if for_sampler:
            model = replace(model, log_scale={key: 0 * on for key, on in model.log_scale.items()})
        data = with_replicate_axis(model)
        return Objective(
            Alone(terms), self.parameters, data, width=1, compiler_options=COMPILER_OPTIONS
        )


def build_problem(
    settings: SpatialSettings, *, otoliths: pl.DataFrame | None = None, **given: pl.DataFrame | None
) -> Problem:
    frames = tidy(given)
    setup = build_setup(settings, frames)
    observed = _observations(setup, frames, otoliths)
    if not any(data.weight > 0 for data in observed.values()):
        raise AnalysisError(
            "There is nothing to fit. Add age_compositions, or name data under eggs, juveniles, "
            "cpue or tags."
        )
    return Problem(setup, observed, declare(setup))


def _observations(
    setup: Setup, frames: Frames, otoliths: pl.DataFrame | None
) -> dict[str, Observed]:
    settings, observed = setup.settings, {}
    aged = aged_fish(typed_otoliths(otoliths, LENGTH_CLASS_CM), setup.ledger)

    def named(setting: str, frame: str, column: str) -> list:
        known = frames[frame][column].unique()
        return sorted(by_code(getattr(settings, setting), known, column).items())

    for survey, own in named("eggs", "tows", "survey"):
        observed[f"eggs.{survey}"] = surveys.egg_survey(setup, frames, survey, own)
    for survey, own in named("juveniles", "tows", "survey"):
        observed[f"juveniles.{survey}"] = surveys.juvenile_survey(setup, frames, aged, survey, own)
    for series, own in named("cpue", "indices", "series"):
        observed[f"cpue.{series}"] = fishery.catch_rates(setup, frames, series, own)
    for level, samples in fishery.compositions(setup, frames).items():
        observed[f"compositions.{level}"] = samples
    for name, own in named("tags", "releases", "programme"):
        observed[f"tags.{name}"] = tagging.programme(setup, frames, aged, name, own)
    return observed
