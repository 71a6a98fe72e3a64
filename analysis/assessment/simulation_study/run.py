"""`kind = "simulation_study"`."""

from functools import partial

import polars as pl

from ...contract import Result
from ...parallel import spread
from ..comparison import SIGNIFICANCE
from .scenario import run_scenario
from .settings import SimulationStudySettings

_KEYS = ["scenario", "model"]


def run_simulation_study(settings: SimulationStudySettings) -> Result:
    """Simulate stocks whose recruitment follows a covariate, and fit four models to each.

    With its defaults it repeats Tables 1 and 2 of Maunder & Watters (2003). It takes no frames.

    Args:
        settings: The keys of `kind = "simulation_study"` in the settings reference.

    Returns:
        A `Result` with these tables:
            - simulation_summary: Each model's power, bias and error in each scenario.
            - simulation_coverage: How often the interval for mean recruitment holds the truth.
            - simulation_published: Those statistics beside another study's.
            - simulation_fits: Every fit, or why it failed.

    Raises:
        Nothing for a fit that fails. It is counted, and named in the warnings.

    Example:
        >>> from tamure.analysis import SimulationStudySettings, run_simulation_study
        >>> settings = SimulationStudySettings(replicates=2, scenarios={"strong": {"beta": 1}})
        >>> result = run_simulation_study(settings)
        >>> result.tables["simulation_summary"]["replicates"].unique().to_list()
        [2]
    """
    fits = pl.concat(spread(partial(run_scenario, settings), list(settings.scenarios)))
    tested = fits.filter(pl.col("model") != "constant")
    summary, coverage = _summary(settings, tested), _coverage(settings, tested)
    tables = {
        "simulation_summary": summary,
        "simulation_coverage": coverage,
        "simulation_published": _published(settings, summary, coverage),
        "simulation_fits": fits,
    }
    return Result(
        {name: table for name, table in tables.items() if not table.is_empty()},
        _findings(summary, coverage, fits),
        _warnings(summary, coverage) + _untested(settings, fits),
    )


def _summary(settings: SimulationStudySettings, fits: pl.DataFrame) -> pl.DataFrame:
    """Table 1. Errors are relative, but for a β whose true value is 0."""
    betas = {name: float(scenario.beta) for name, scenario in settings.scenarios.items()}
    true_beta = pl.col("true_beta")
    scale = pl.when(true_beta == 0).then(1).otherwise(true_beta.abs())
    depletion_error = pl.col("depletion") / pl.col("true_depletion") - 1
    return (
        fits.with_columns(
            true_beta=pl.col("scenario").replace_strict(betas, return_dtype=pl.Float64)
        )
        .group_by(_KEYS, maintain_order=True)
        .agg(
            true_beta.first(),
            replicates=pl.len().cast(pl.Int64),
            failed=pl.col("failure").count().cast(pl.Int64),
            percent_significant=100 * (pl.col("p_value") <= SIGNIFICANCE).mean(),
            percent_significant_calibrated=100 * pl.col("beats_surrogates").mean(),
            mean_beta=pl.col("beta").mean(),
            mean_beta_se=pl.col("beta").std() / pl.col("beta").count().sqrt(),
            beta_error=((pl.col("beta") - true_beta).abs() / scale).mean(),
            mean_r0=pl.col("r0").mean(),
            r0_error=(pl.col("r0") / settings.mean_recruits - 1).abs().mean(),
            depletion_bias=depletion_error.mean(),
            depletion_error=depletion_error.abs().mean(),
        )
    )


def _coverage(settings: SimulationStudySettings, fits: pl.DataFrame) -> pl.DataFrame:
    """Table 2."""
    profiled = [name for name, scenario in settings.scenarios.items() if scenario.profile]
    found = pl.col("r0_lower").is_not_null() & pl.col("r0_upper").is_not_null()
    lower, upper = pl.col("r0_lower").filter(found), pl.col("r0_upper").filter(found)
    truth = settings.mean_recruits
    return (
        fits.filter(pl.col("scenario").is_in(profiled))
        .group_by(_KEYS, maintain_order=True)
        .agg(
            intervals=found.sum().cast(pl.Int64),
            not_found=(~found & pl.col("failure").is_null()).sum().cast(pl.Int64),
            mean_lower=lower.mean(),
            mean_upper=upper.mean(),
            sd_lower=lower.std(),
            sd_upper=upper.std(),
            percent_within=100 * ((lower <= truth) & (upper >= truth)).mean(),
            percent_true_below=100 * (lower > truth).mean(),
            percent_true_above=100 * (upper < truth).mean(),
        )
    )


def _published(settings: SimulationStudySettings, *tables: pl.DataFrame) -> pl.DataFrame:
    ours = {
        (row["scenario"], row["model"], name): value
        for table in tables
        for row in table.iter_rows(named=True)
        for name, value in row.items()
    }
    rows = [
        (name, model, statistic, ours.get((name, model, statistic)), value)
        for name, scenario in settings.scenarios.items()
        for model, figures in scenario.published.items()
        for statistic, value in figures.items()
    ]
    schema = {
        "scenario": str,
        "model": str,
        "statistic": str,
        "estimate": float,
        "published": float,
    }
    return pl.DataFrame(rows, schema, orient="row")


def _findings(summary: pl.DataFrame, coverage: pl.DataFrame, fits: pl.DataFrame) -> list[str]:
    def by_model(rows: pl.DataFrame, column: str, pattern: str) -> str:
        return ", ".join(
            f"{pattern.format(value)} ({model.replace('_', ' ')})"
            for model, value in rows.select("model", column).drop_nulls().iter_rows()
        )

    lines = []
    usable = summary.drop_nulls("mean_beta").sort(pl.col("true_beta") != 0, maintain_order=True)
    for (name, beta), rows in usable.group_by("scenario", "true_beta", maintain_order=True):
        if beta == 0:
            calibrated = rows["percent_significant_calibrated"].drop_nulls()
            lines.append(
                f"With no true effect (scenario {name}), one is found in "
                f"{by_model(rows, 'percent_significant', '{:.1f}%')} of simulated data sets."
                + "".join(
                    f" Surrogate series bring the environmental model to {p:.1f}%."
                    for p in calibrated
                )
            )
        else:
            slopes = by_model(rows, "mean_beta", "{:.2f}")
            lines.append(f"In scenario {name} a true slope of {beta:g} is estimated as {slopes}.")
    for (name,), rows in coverage.drop_nulls("percent_within").group_by(
        "scenario", maintain_order=True
    ):
        lines.append(
            f"In scenario {name} the 95% interval for mean recruitment holds the truth in "
            f"{by_model(rows, 'percent_within', '{:.0f}%')} of data sets."
        )
    failed = fits.drop_nulls("failure")
    count = f"{failed.height:,} of the {fits.height:,} fits failed"
    if nulls := failed.filter(model="constant").height:
        count += f", {nulls:,} of them of the constant model, which serves only in tests"
    return [*lines, f"{count}."]


def _warnings(summary: pl.DataFrame, coverage: pl.DataFrame) -> list[str]:
    warnings = []
    worst = summary.sort("failed", maintain_order=True).row(-1, named=True)
    if worst["failed"]:
        warnings.append(
            f"Failed fits are left out of the averages: at most {worst['failed']} of "
            f"{worst['replicates']} ({worst['model']} in scenario {worst['scenario']}). The table "
            "simulation_fits gives each reason."
        )
    if not_found := coverage["not_found"].sum():
        warnings.append(
            f"Profiles that reached no limit, and are not in the coverage: {not_found}."
        )
    return warnings


def _untested(settings: SimulationStudySettings, fits: pl.DataFrame) -> list[str]:
    undecided = fits.filter(pl.col("failed_surrogates") > 0, pl.col("beats_surrogates").is_null())
    warnings = [
        f"In scenario {name}, failed fits to surrogate series leave the calibrated test undecided "
        f"for {count} of {settings.replicates} data sets, which are left out of its percentage."
        for name, count in undecided.group_by("scenario", maintain_order=True).len().iter_rows()
    ]
    of_profiles = {"mean_lower", "mean_upper", "percent_within"}
    for name, scenario in settings.scenarios.items():
        if not scenario.profile and any(of_profiles & set(s) for s in scenario.published.values()):
            warnings.append(
                f"The published intervals of scenario {name} are compared with nothing. Set its "
                "profile = true."
            )
    return warnings
