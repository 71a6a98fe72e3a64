"""A stock's posterior as tables. Chains that have not converged give traces, and no estimates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from .posterior import Posterior, summarise

_HISTORY_COLUMNS = {
    "ssb_t": ("ssb_t", "ssb_lower_t", "ssb_upper_t"),
    "depletion": ("depletion", "depletion_lower", "depletion_upper"),
}
HISTORY = tuple(_HISTORY_COLUMNS)


@dataclass(frozen=True)
class StockPosterior:
    posterior: Posterior
    status: Mapping[str, np.ndarray]
    """The draws of each figure that advice rests on, such as the last year's depletion."""
    years: Sequence[int] | np.ndarray
    history: Mapping[str, np.ndarray]
    """(year, draw) of each quantity in `HISTORY`. Rows past `years` are left out."""

    @cached_property
    def summary(self) -> pl.DataFrame:
        """The status, then the parameters. A figure that the settings fix has no R-hat."""
        draws = np.stack(list(self.status.values()), -1)
        status = summarise(list(self.status), draws.reshape(*self.posterior.chains.shape[:2], -1))
        return pl.concat([status.filter(pl.col("sd") > 1e-9), self._parameters])

    def tables(self, *, converged: bool, worst_traced: int) -> dict[str, pl.DataFrame]:
        """`worst_traced` is how many of the parameters that mixed worst get a trace."""
        posterior = self.posterior
        values = posterior.parameters.natural(posterior.x)
        draws = {posterior.parameters.labels[i]: values[i] for i in posterior.sampled}
        worst = self._parameters.sort("effective_size")["parameter"][:worst_traced]
        estimates = pl.when(pl.lit(converged)).then(pl.col("median", "sd", "lower", "upper"))
        tables = {
            "posterior_summary": self.summary.with_columns(estimates, converged=converged),
            "mcmc_trace": self._long({**self.status, **{name: draws[name] for name in worst}}),
        }
        if converged:
            tables |= {"posterior_history": self._history(), "posterior_draws": self._long(draws)}
        return tables

    def last_depletion(self, unit: str = "") -> str:
        """The median, in `unit` if one is given, and its interval, for a finding."""
        now = self._history().row(-1, named=True)
        return (
            f"{now['depletion']:.1%}{unit} (95% credible interval {now['depletion_lower']:.1%}–"
            f"{now['depletion_upper']:.1%})"
        )

    @cached_property
    def _parameters(self) -> pl.DataFrame:
        return self.posterior.summary()

    def _history(self) -> pl.DataFrame:
        table = {"year": self.years}
        for name, columns in _HISTORY_COLUMNS.items():
            limits = np.quantile(self.history[name][: len(self.years)], [0.5, 0.025, 0.975], axis=1)
            table |= dict(zip(columns, limits, strict=True))
        return pl.DataFrame(table)

    def _long(self, draws: Mapping[str, np.ndarray]) -> pl.DataFrame:
        """A row for each draw of each quantity."""
        chain, draw = np.indices(self.posterior.chains.shape[:2]).reshape(2, -1) + 1
        return pl.concat(
            pl.DataFrame({"chain": chain, "draw": draw, "parameter": name, "value": values})
            for name, values in draws.items()
        )
