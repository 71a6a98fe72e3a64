"""`kind = "assessment"`."""

import polars as pl

from ..contract import Result
from ..fitted import with_inputs
from .comparison import compare_models
from .diagnostics.misfit import misfits
from .diagnostics.run import diagnose
from .estimation import estimate
from .findings import assumed_spawners, findings, unseen_spawners
from .problem import build_problem
from .results import result_tables
from .settings import AssessmentSettings


def fit_assessment(
    settings: AssessmentSettings,
    *,
    catches: pl.DataFrame | None = None,
    at_age: pl.DataFrame | None = None,
    indices: pl.DataFrame | None = None,
    age_compositions: pl.DataFrame | None = None,
    climate: pl.DataFrame | None = None,
    growth_schedule: pl.DataFrame | None = None,
    ageing_error: pl.DataFrame | None = None,
) -> Result:
    """Fit an age-structured model to catches, abundance indices and age compositions.

    With the settings of the example hauraki-1998 it reproduces Tables 2, 4 and 5 of Maunder &
    Starr (1998). If the first four frames have a column `stock`, the setting `stock` chooses one.
    Messages cite a row by its optional `source_file` (text) and `source_line` (integer).

    Args:
        settings: The keys of `kind = "assessment"` in the settings reference.
        catches: A row for a fleet's catch in a year. Without it, `at_age` needs `catch_numbers`.
            - fleet (text): The fleet.
            - year (integer): The fishing year.
            - catch_t (number, tonnes): The catch.
            - season, area (text, optional): A year's rows are added up.
        at_age: A row for each value of a schedule by age.
            - quantity (text): `weight_kg`, `maturity`, `natural_mortality`, `selectivity` or
                another of those that the manual's page on input files lists.
            - age (integer, years): The age.
            - value (number, the quantity's unit): Mortality is per year, and shares are 0 to 1.
            - plus_group (boolean, optional): Whether the row covers older ages too.
            - fleet (text, optional): Whose selectivity, catch or weight it is.
            - year (integer, optional): A row with a year overrides one without.
        indices: A row for each value of an abundance index.
            - series (text): Its name in the setting `indices`.
            - year (integer): The fishing year.
            - value (number, any unit): An absolute index is in tonnes or fish.
            - cv (number, optional): Its coefficient of variation.
            - age (integer, years, optional): For an index of numbers at age.
            - plus_group (boolean, optional): Whether the age means "this or older".
            - year_fraction (number, 0 to 1, optional): When in the year it was observed.
            - season, area (text, optional): Tell a year's values apart.
            - min_length_cm (number, cm, optional): It counts only the fish above this length.
            - absolute (boolean, optional): Whether catchability is 1, if the settings do not say.
            - caveat (text, optional): Warnings for the result to repeat, one on each line.
        age_compositions: A row for each age of each sample.
            - fleet (text): The fleet or survey.
            - year (integer): The fishing year.
            - age (integer, years): The age.
            - proportion (number, 0 to 1): That age's share of the sample.
            - plus_group (boolean, optional): Whether the age means "this or older".
            - effective_n (number, fish, optional): The sample's effective size.
            - cv (number, optional): The proportion's coefficient of variation.
            - sample_size (number, fish, optional): The number aged.
            - sample, season, area, cell (text, optional): Tell a year's samples apart.
            - mean_weight_kg (number, kg, optional): The mean weight of the sampled fish.
            - catch_numbers (number, fish, optional): The fish of that age that were landed.
            - age_length_key (text, optional): Names its key, to warn if two fleets share one.
            - caveat (text, optional): As above.
        climate: As for `compare_climate_proxies`. Needed for `covariates`. Also:
            - se (number, in `unit`, optional): The standard error of the value.
        growth_schedule: The table `growth_schedule` of `estimate_growth`, as it is.
        ageing_error: The table `ageing_error` of `estimate_reader_error`, or one with:
            - true_age, read_age (integer, years): The two ages.
            - probability (number, 0 to 1): The chance of that reading, given the true age.
            - reader (text, optional): Only the rows where it is null are used.
            - analysis (text, optional): The name by which a composition's settings choose it.

    Returns:
        A `Result` that `project_stock` takes as it is. Its tables, by the settings, are:
            - parameters, parameter_covariance: The estimates, with `ssb0_t` and `depletion`.
            - stock_history, stock_at_age, year_class_strength, selectivity_at_age: The stock.
            - catch_fit, index_fit, composition_fit, likelihood_components: The fit to the data.
            - covariate_effect, model_comparison: The effects of climate, and their tests.
            - year_class_index, year_class_correlation, published_comparison: Outside evidence.
            - quantile_residuals, residual_tests, jitter_fits: Checks of the fit.
            - likelihood_profile, profile_intervals: Profiles of chosen parameters.
            - retrospective, mohns_rho, self_test_fits, self_test_errors: Refits.
            - posterior_summary, posterior_history, posterior_draws, mcmc_trace: MCMC.

    Raises:
        AnalysisError: If a schedule is missing, a value is impossible, or the fit fails.

    Example:
        >>> import polars as pl
        >>> from tamure.analysis import AssessmentSettings, fit_assessment
        >>> years = pl.DataFrame({"year": range(2015, 2025), "fleet": "net", "series": "cpue"})
        >>> catches = years.with_columns(catch_t=100)
        >>> indices = years.with_columns(value=pl.Series([99, 92, 80, 77, 70, 69, 63, 62, 58, 59]))
        >>> at_age = pl.DataFrame({
        ...     "quantity": ["weight_kg"] * 3 + ["maturity"] * 3,
        ...     "age": [1, 2, 3] * 2,
        ...     "value": [0.5, 1, 2, 0, 0.5, 1],
        ... })
        >>> settings = AssessmentSettings(
        ...     fleets={"net": {"selectivity": "all"}},
        ...     indices={"cpue": {"selectivity": "all", "cv": 0.1}},
        ...     recruitment={"deviations": "none"},
        ...     parameters={"natural_mortality": 0.2},
        ... )
        >>> fit = fit_assessment(settings, catches=catches, at_age=at_age, indices=indices)
        >>> fit.tables["stock_history"]["year"][0], fit.tables["index_fit"].height
        (2015, 10)
    """
    frames = {
        "catches": catches,
        "at_age": at_age,
        "indices": indices,
        "age_compositions": age_compositions,
        "climate": climate,
        "growth_schedule": growth_schedule,
        "ageing_error": ageing_error,
    }
    problem = build_problem(settings, **frames)
    assessment = estimate(problem)
    tables = result_tables(assessment)
    warnings = (
        assessment.warnings
        + misfits(assessment.problem, tables)
        + assumed_spawners(assessment, tables)
    )
    warnings += unseen_spawners(problem, assessment.fit.x)
    result = Result(tables, findings(assessment, tables), warnings)
    extras = [compare_models(assessment)] if settings.compare_models else []
    for extra in (*extras, *diagnose(assessment)):
        for name, rows in extra.tables.items():
            tables[name] = pl.concat([tables[name], rows]) if name in tables else rows
        result.findings.extend(extra.findings)
        result.warnings.extend(extra.warnings)
    return with_inputs(result, settings, frames)
