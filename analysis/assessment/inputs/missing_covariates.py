"""What a covariate's missing years do to the fit."""

from collections.abc import Iterator

import numpy as np

from ...codes import setting
from ...fitting.parameters import Parameter, Parameters
from ...wording import year_ranges
from ..model.likelihood import Model
from ..model.variation import Variation
from ..settings import AssessmentSettings, CovariateSettings
from .variations import Scaling, describe_covariate


def missing_covariate_warnings(
    settings: AssessmentSettings, model: Model, parameters: Parameters, scalings: dict[str, Scaling]
) -> Iterator[str]:
    for variation in model.variations:
        for name in (covariate.name for covariate in variation.covariates if covariate.missing):
            positions = np.flatnonzero(parameters.in_blocks(f"missing_covariate.{name}"))
            missing = [parameters.each[position] for position in positions]
            own, years = settings.covariates[name], scalings[name].years
            opening = f"{describe_covariate(name, own)} has no value for {_years(missing)}."
            if not any(p.free for p in missing):
                yield f"{opening} Each is fixed under parameters."
                continue
            # No data see the year after the last catch, unless it is one of those estimated.
            seen = years[: max(variation.stop, len(years) - 1)]
            fitted = [p for p in missing if p.free and p.of["year"] in seen]
            yield " ".join(
                [
                    f"{opening} The model estimates each, as a draw from the distribution of the "
                    "other years.",
                    *_inflation(settings, own, fitted),
                    *_free_deviations(name, own, variation, years, fitted),
                ]
            )


def _years(missing: list[Parameter]) -> str:
    return year_ranges(p.of["year"] for p in missing)


def _inflation(
    settings: AssessmentSettings, own: CovariateSettings, fitted: list[Parameter]
) -> Iterator[str]:
    if not any(not p.random for p in fitted):
        return
    key = {
        "recruitment": "recruitment.deviations",
        "natural_mortality": "natural_mortality_deviations",
        "catchability": setting("indices", own.index or "", "deviations"),
    }[own.process]
    smoothed = own.process == "recruitment" and settings.recruitment.smoothing_sd
    yield (
        "These values are optimised, and not integrated out, so beta is inflated: the more years "
        f'are missing, the more it overstates the effect. Set {key} = "integrated"'
        f"{' and remove smoothing_sd' if smoothed else ''}, or fill the gaps in the series."
    )


def _free_deviations(
    name: str,
    own: CovariateSettings,
    variation: Variation,
    years: np.ndarray,
    fitted: list[Parameter],
) -> Iterator[str]:
    estimated = [] if variation.deviations == "none" else years[variation.first : variation.stop]
    if loose := [p for p in fitted if p.of["year"] not in estimated]:
        what = "year classes" if own.process == "recruitment" else "years"
        key = f"missing_covariate.{name}" if loose == fitted else loose[0].label
        yield (
            f"The settings estimate no deviations for the {what} {_years(loose)}, but the missing "
            "values act as free deviations there. To prevent that, fix them at the mean under "
            f'parameters, as in "{key}" = 0.'
        )
