"""A study, laid out as result tables."""

import numpy as np
import polars as pl
from scipy import stats

from ...contract import Z_95, parameter_table
from ..windows import covered_year_classes
from .samples import KEY, Samples
from .study import Study, naive_p_values

_PROFILE_POINTS = 41


def parameters(study: Study) -> pl.DataFrame:
    final, process, skill = study.final, study.process, study.skill
    estimates = [
        ("beta", study.beta, final.fits.beta_se[0], *study.beta_interval, "profile"),
        ("beta_process", process.beta, process.beta_se, *study.process_interval, "wald_t"),
        ("sigma_process", process.sigma, None, *study.sigma_interval, "profile"),
        ("forecast_skill", skill.value, None, skill.lower, skill.upper, "bootstrap")
        if skill
        else ("forecast_skill",),
        ("p_search", study.p_search),
        ("p_window", study.p_window),
        ("p_process", process.p_value),
        ("p_naive", study.p_naive),
        ("nll", final.fits.nll[0]),
        ("nll_null", final.model.null.nll[0]),
        ("likelihood_ratio", final.likelihood_ratios[0]),
        ("start_month", study.window.start_month),
        ("months", study.window.months),
        ("min_age", study.min_age),
        ("n_samples", final.model.samples.about.height),
        ("n_year_classes", int(final.model.samples.present.sum())),
    ]
    columns = ("parameter", "estimate", "se", "lower", "upper", "interval_method")
    return parameter_table(dict(zip(columns, row, strict=False)) for row in estimates)


def sample_table(study: Study, samples: Samples, max_age: int | None) -> pl.DataFrame:
    """Every sample, with what was left out of it. Total mortality is null if all of it was."""
    lacking = samples.within(study.min_age, max_age) & np.isnan(study.final.climate[0])
    size = samples.about["effective_n"].to_numpy()
    fitted = study.final.model.samples
    estimates = fitted.about.select(KEY).with_columns(
        ages_used=fitted.used.sum(axis=1),
        effective_n_used=fitted.fish.sum(axis=1),
        total_mortality=study.final.fits.total_mortality[0],
        total_mortality_process=study.process.total_mortality,
    )
    return (
        samples.about.with_columns(
            ages_without_climate=lacking.sum(axis=1),
            proportion_without_climate=(samples.fish * lacking).sum(axis=1) / size,
        )
        .join(estimates, on=KEY, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(pl.col("ages_used", "effective_n_used").fill_null(0))
    )


def scan_table(study: Study) -> pl.DataFrame:
    return pl.DataFrame(
        {
            "min_age": age,
            **window.row(),
            "beta": search.scan.fits.beta[index],
            "nll": search.scan.fits.nll[index],
            "likelihood_ratio": search.scan.likelihood_ratios[index],
            "p_naive": p_naive,
            "p_window": search.p_window(index),
            "p_search": search.p_search(index),
            "chosen": age == study.min_age and index == search.scan.chosen,
        }
        for age, search in study.searches.items()
        for index, (window, p_naive) in enumerate(
            zip(search.scan.windows, naive_p_values(search.scan), strict=True)
        )
    )


def search_table(study: Study) -> pl.DataFrame:
    """The best window at each minimum age.

    Likelihoods at different minimum ages cannot be ranked, but p-values can: `p_any_min_age` is how
    often a surrogate climate gets as small a one at any of them (Westfall and Young's method).
    """
    searches = study.searches.values()
    best = np.array([[s.scan.likelihood_ratios.max(), *s.best_simulated] for s in searches])
    ranks = stats.rankdata(-best, method="max", axis=1)
    rows = []
    for (age, search), rank in zip(study.searches.items(), ranks[:, 0], strict=True):
        scan = search.scan
        index = int(scan.fits.nll.argmin())
        rows.append(
            {
                "min_age": age,
                "n_year_classes": int(scan.model.samples.present.sum()),
                **scan.windows[index].row(),
                "beta": scan.fits.beta[index],
                "likelihood_ratio": scan.likelihood_ratios[index],
                "critical_ratio": np.quantile(search.best_simulated, 0.95),
                "p_naive": naive_p_values(scan)[index],
                "p_search": search.p_search(index),
                "p_any_min_age": np.mean(ranks.min(axis=0) <= rank),
            }
        )
    return pl.DataFrame(rows)


def surrogate_table(study: Study) -> pl.DataFrame:
    best = study.search.best_simulated
    return pl.DataFrame({"surrogate": np.arange(1, len(best) + 1), "likelihood_ratio": best})


def profile_table(study: Study) -> pl.DataFrame:
    lower, upper = study.beta_interval
    margin = (upper - lower) / 3
    betas = np.linspace(lower - margin, upper + margin, _PROFILE_POINTS)
    nll = study.final.model.profile(study.final.climate[0], betas)
    return pl.DataFrame({"beta": betas, "nll": nll})


def prediction_table(study: Study) -> pl.DataFrame:
    """Strengths for every year class that has a climate, scaled to average 1 over those fitted."""
    window, process, samples = study.window, study.process, study.final.model.samples
    years = covered_year_classes(window.series, window.start_month, window.months)
    climate = window.means(years)
    fitted = np.isin(years, samples.year_classes[samples.present])
    departure = climate - climate[fitted].mean()

    def strength(beta: float) -> np.ndarray:
        return np.exp(beta * departure) / np.exp(beta * departure[fitted]).mean()

    # A year class's own strength scatters round the expected one, with a median below it.
    median = strength(process.beta) * np.exp(-(process.sigma**2) / 2)
    spread = np.exp(process.t_95 * np.hypot(process.sigma, process.beta_se * departure))
    plausible = np.array([strength(beta) for beta in np.linspace(*study.beta_interval, 21)])
    estimated, estimated_spread = np.full((2, len(years)), np.nan)
    estimated[fitted] = np.exp(process.log_strength[samples.present])
    estimated_spread[fitted] = np.exp(Z_95 * process.log_strength_se[samples.present])
    estimated /= np.nanmean(estimated)
    young = np.where(years > years[fitted].max(), "too young", "not sampled")
    return pl.DataFrame(
        {
            "year_class": years,
            "status": np.where(fitted, "fitted", young),
            "series": window.series.name,
            "climate": climate,
            "unit": pl.Series([window.series.unit] * len(years), dtype=pl.String),
            "extrapolated": (climate < climate[fitted].min()) | (climate > climate[fitted].max()),
            "strength": strength(process.beta),
            "lower": median / spread,
            "upper": median * spread,
            "multinomial_strength": strength(study.beta),
            "multinomial_lower": plausible.min(axis=0),
            "multinomial_upper": plausible.max(axis=0),
            "estimated_strength": estimated,
            "estimated_lower": estimated / estimated_spread,
            "estimated_upper": estimated * estimated_spread,
        }
    ).fill_nan(None)
