"""Everything estimated for one set of samples and windows, before it is laid out or worded."""

import logging
from dataclasses import dataclass

import numpy as np
from scipy import stats

from ...arrays import Array
from ...contract import AnalysisError
from ..surrogates import surrogate_p_value
from .candidates import Window
from .process_error import ProcessError, ProcessEstimates
from .samples import Samples
from .search import Scan, scan_windows, usable_windows
from .settings import YearClassSettings
from .skill import Skill, forecast_skill

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Search:
    """A scan, and its likelihood ratios by surrogate climate and window."""

    scan: Scan
    simulated: Array

    @property
    def best_simulated(self) -> Array:
        return self.simulated.max(axis=1)

    def p_search(self, index: int) -> float:
        """How often any window of a surrogate climate does as well as this window did."""
        return surrogate_p_value(self.scan.likelihood_ratios[index], self.best_simulated)

    def p_window(self, index: int) -> float:
        return surrogate_p_value(self.scan.likelihood_ratios[index], self.simulated[:, index])


@dataclass(frozen=True)
class Study:
    min_age: int
    searches: dict[int, Search]
    """By minimum age."""
    final: Scan
    """The chosen window alone, on every year class that it covers."""
    beta_interval: tuple[float, float]
    process: ProcessEstimates
    sigma_interval: tuple[float, float | None]
    skill: Skill | None
    warnings: list[str]

    @property
    def search(self) -> Search:
        return self.searches[self.min_age]

    @property
    def window(self) -> Window:
        return self.final.windows[0]

    @property
    def beta(self) -> float:
        return float(self.final.fits.beta[0])

    @property
    def p_naive(self) -> float:
        return float(naive_p_values(self.final)[0])

    @property
    def p_search(self) -> float:
        return self.search.p_search(self.search.scan.chosen)

    @property
    def p_window(self) -> float:
        return self.search.p_window(self.search.scan.chosen)

    @property
    def process_interval(self) -> tuple[float, float]:
        reach = self.process.t_95 * self.process.beta_se
        return self.process.beta - reach, self.process.beta + reach


def naive_p_values(scan: Scan) -> Array:
    return stats.chi2.sf(scan.likelihood_ratios, 1)


def make_study(
    samples: Samples, windows: list[Window], min_age: int, settings: YearClassSettings
) -> Study:
    recruited = samples.aged(min_age, settings.max_age)
    windows, warnings = usable_windows(recruited, windows)
    scan = scan_windows(recruited, windows)
    final = scan_windows(recruited, [windows[scan.chosen]])
    interval = final.model.profile_interval(final.climate[0], final.fits)
    if interval is None:
        raise AnalysisError(
            f"The samples set no limit to β for {final.windows[0].name}: they hold too few fish, "
            "or too few year classes. Lower `min_age`, or add samples."
        )
    process = ProcessError(final.model, final.climate[0])

    searches = {min_age: _search(scan, min_age, settings)}
    nearby = range(max(min_age - 2, int(samples.ages[samples.used].min())), min_age + 3)
    others = nearby if settings.scan_min_ages is None else settings.scan_min_ages
    for age in sorted(set(others) - {min_age}):
        try:
            repeat = scan_windows(samples.aged(age, settings.max_age), windows)
            searches[age] = _search(repeat, age, settings)
        except AnalysisError as error:
            warnings.append(f"The scan was not repeated at minimum age {age}. {error}")

    try:
        choice = scan if len(scan.eligible) > 1 else final
        skill = forecast_skill(choice, np.random.default_rng(settings.seed))
    except AnalysisError as error:
        skill = None
        warnings.append(f"Forecast skill could not be measured. {error}")
    return Study(
        min_age=min_age,
        searches=dict(sorted(searches.items())),
        final=final,
        beta_interval=interval,
        process=process.best,
        sigma_interval=process.sigma_interval(),
        skill=skill,
        warnings=warnings,
    )


def _search(scan: Scan, min_age: int, settings: YearClassSettings) -> Search:
    _log.info("Scanning %d surrogate climates at minimum age %d", settings.surrogates, min_age)
    return Search(scan, np.concatenate([*scan.on_surrogates(settings.surrogates, settings.seed)]))
