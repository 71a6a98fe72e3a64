"""A fitted assessment as tidy tables."""

from typing import Any

import numpy as np
import polars as pl
from scipy import stats

from ..contract import Z_95, AnalysisError, parameter_table
from ..fitting.uncertainty import Estimate, delta_method, parameter_rows
from .estimation import Assessment
from .model.likelihood import outputs
from .problem import Problem, seen_at

_WITH_ERRORS = ("ssb_t", "ssb0_t", "recruits", "depletion", "strength", "fishing_mortality")
Seen = dict[str, np.ndarray]


def result_tables(assessment: Assessment) -> dict[str, pl.DataFrame]:
    problem, fit = assessment.problem, assessment.fit
    seen = seen_at(problem, fit.x)
    effects = [name for name in seen if name.startswith("expected.")]
    estimates = delta_method(fit, outputs, [*_WITH_ERRORS, *effects])
    terms = fit.objective.components(fit.x[:, None])
    tables = {
        "parameters": _parameters(assessment, estimates),
        "stock_history": _history(problem, seen, estimates),
        "year_class_strength": _strengths(problem, estimates["strength"]),
        "stock_at_age": _at_age(problem, seen),
        "selectivity_at_age": _selectivity(problem, seen),
        "catch_fit": _catch_fit(problem, seen),
        "index_fit": _index_fit(problem, seen),
        "composition_fit": _composition_fit(assessment, seen),
        "covariate_effect": _covariates(problem, seen, estimates),
        "likelihood_components": pl.DataFrame(
            {"component": list(terms), "nll": [float(term[0]) for term in terms.values()]}
        ),
    }
    tables |= _correlations(problem, tables["year_class_strength"])
    tables["published_comparison"] = _published(problem, tables)
    return {name: table for name, table in tables.items() if not table.is_empty()}


def _limits(estimate: Estimate, lower: str = "lower", upper: str = "upper") -> Seen:
    return dict(zip((lower, upper), estimate.log_interval(), strict=True))


def _parameters(assessment: Assessment, estimates: dict[str, Estimate]) -> pl.DataFrame:
    problem, fit = assessment.problem, assessment.fit
    last = len(problem.reported_years) - 1
    derived = {
        "ssb0_t": estimates["ssb0_t"],
        "depletion": Estimate(*(array[last] for array in estimates["depletion"])),
    }
    rows: list[dict[str, Any]] = [
        {"parameter": name, "estimate": float(e.value), "se": float(e.se)}
        | {limit: float(value) for limit, value in _limits(e).items()}
        | {"interval_method": "delta_log"}
        for name, e in derived.items()
    ]
    rows += parameter_rows(fit)
    rows += [
        {"parameter": "francis_weight", "estimate": weight, "fleet": name}
        for name, weight in assessment.francis_weights.items()
    ]
    rows += [
        {"parameter": "nll", "estimate": fit.nll},
        {"parameter": "n_parameters", "estimate": len(fit.hessian)},
        {"parameter": "max_gradient", "estimate": fit.max_gradient},
    ]
    return parameter_table(rows)


def _history(problem: Problem, seen: Seen, estimates: dict[str, Estimate]) -> pl.DataFrame:
    columns = {"year": problem.years, "ssb_t": seen["ssb_t"], "ssb_se_t": estimates["ssb_t"].se}
    columns |= _limits(estimates["ssb_t"], "ssb_lower_t", "ssb_upper_t")
    for name in ("depletion", "recruits", "fishing_mortality"):
        columns |= {name: seen[name]} | _limits(estimates[name], f"{name}_lower", f"{name}_upper")
    columns |= {"biomass_t": seen["biomass_t"], "catch_t": seen["catch_t"].sum(1)}
    fished = pl.when(pl.col("year") < problem.years[-1])
    return (
        pl.DataFrame(columns)
        .with_columns(fished.then(pl.col("catch_t", "^fishing_mortality.*$")))
        .head(len(problem.reported_years))
    )


def _strengths(problem: Problem, strength: Estimate) -> pl.DataFrame:
    recruitment = problem.model.stock.recruitment
    variation = recruitment.variation
    basis = np.full(variation.years, "covariates" if variation.covariates else "average", object)
    if variation.deviations != "none":
        basis[variation.first : variation.stop] = "estimated"
    basis[recruitment.known[:, 0] > 0] = "given"
    table = pl.DataFrame(
        {"year_class": problem.year_classes, "strength": strength.value, "se": strength.se}
        | _limits(strength)
        | {"basis": basis.tolist()}
    )
    uncertain = pl.col("basis").is_in(["estimated", "covariates"])
    return table.with_columns(pl.when(uncertain).then(pl.col("se", "lower", "upper")))


def _grid(**axes: Any) -> dict[str, np.ndarray]:
    """Columns that label the cells of an array with these axes."""
    mesh = np.meshgrid(*axes.values(), indexing="ij")
    return {name: labels.ravel() for name, labels in zip(axes, mesh, strict=True)}


def _at_age(problem: Problem, seen: Seen) -> pl.DataFrame:
    stock = problem.model.stock
    table = pl.DataFrame(
        _grid(year=problem.years, age=problem.ages)
        | {
            "numbers": seen["numbers"].ravel(),
            "fishing_mortality": seen["fishing_at_age"].ravel() + 0.0,
            "natural_mortality": seen["natural_mortality"].ravel(),
            "weight_kg": 1000 * stock.weight_t.ravel(),
            "maturity": stock.maturity.ravel(),
        }
    )
    return table.with_columns(pl.when(pl.col("year") < problem.years[-1]).then("fishing_mortality"))


def _selectivity(problem: Problem, seen: Seen) -> pl.DataFrame:
    """A curve is listed again only for a year in which it changes."""
    parts = []
    for name in sorted(problem.model.stock.curves):
        curve = seen[f"selectivity.{name}"][:-1]
        changes = np.r_[True, (np.diff(curve, axis=0) != 0).any(1)]
        labels = _grid(from_year=problem.years[:-1][changes], age=problem.ages)
        parts.append(
            pl.DataFrame({"curve": name} | labels | {"selectivity": curve[changes].ravel()})
        )
    return pl.concat(parts)


def _catch_fit(problem: Problem, seen: Seen) -> pl.DataFrame:
    fishery = problem.model.stock.fishery
    return pl.DataFrame(
        _grid(year=problem.years[:-1], fleet=fishery.fleets)
        | {
            "observed_t": fishery.catch_t[:-1].ravel(),
            "predicted_t": seen["catch_t"][:-1].ravel(),
            "fishing_rate": seen["rates"][:-1].ravel(),
        }
    )


def _index_fit(problem: Problem, seen: Seen) -> pl.DataFrame:
    observed, predicted, sd = pl.col("observed"), pl.col("predicted"), pl.col("log_sd")
    parts = []
    for name, rows in problem.index_rows.items():
        fitted = bool(problem.model.indices[name].weight.any())
        # An index that is not fitted has an error only if its data give one.
        known = fitted or rows["cv"].is_not_null().all()
        table = rows.select(
            "series", "year", "age", "season", observed=pl.col("value")
        ).with_columns(
            predicted=seen[f"index.{name}"],
            log_sd=pl.Series(seen[f"index_sd.{name}"]) if known else pl.lit(None, pl.Float64),
        )
        parts.append(
            table.with_columns(
                lower=observed * (-Z_95 * sd).exp(),
                upper=observed * (Z_95 * sd).exp(),
                residual=(observed / predicted).log() / sd,
                fitted=fitted,
                unit=pl.lit(_index_unit(problem, name)),
            )
        )
    return pl.concat(parts) if parts else pl.DataFrame()


def _index_unit(problem: Problem, name: str) -> str:
    """Only a catchability held at 1 makes an index tonnes or fish."""
    parameters, by_weight = problem.parameters, problem.model.indices[name].by_weight
    held = (parameters.each[i] for i in np.flatnonzero(parameters.in_blocks(f"q.{name}")))
    if all(q.start_is_set and not q.free and q.start == 1 for q in held):
        return "t" if by_weight else "fish"
    return "relative biomass" if by_weight else "relative numbers"


def _composition_fit(assessment: Assessment, seen: Seen) -> pl.DataFrame:
    problem = assessment.problem
    observed, predicted, size = pl.col("observed"), pl.col("predicted"), pl.col("effective_n")
    parts = []
    for name, rows in problem.composition_rows.items():
        composition = problem.model.compositions[name]
        sizes = np.repeat(composition.sample_size[:, 0], composition.observed.shape[1])
        spread = assessment.spread_of(name)
        residual = (observed - predicted) / (predicted * (1 - predicted) / size).sqrt()
        if composition.likelihood == "lognormal":
            log_ratio = (observed / predicted).log()
            residual = pl.when(observed > 0).then(log_ratio / (pl.col("cv") * spread[0]))
        elif composition.likelihood == "dirichlet_multinomial":
            sizes = (1 + spread[0] * sizes) / (1 + spread[0])
        counted = pl.when(pl.lit(composition.likelihood != "lognormal"))
        table = rows.with_columns(
            observed=pl.col("proportion"),
            predicted=seen[f"composition.{name}"].ravel(),
            effective_n=counted.then(pl.Series(sizes)),
        )
        parts.append(
            table.select(
                "fleet", "year", "sample", "season", "area", "age", observed, predicted, size,
                residual=residual, fitted=bool(composition.weight.any()),
            )
        )  # fmt: skip
    return pl.concat(parts) if parts else pl.DataFrame()


def _covariates(problem: Problem, seen: Seen, estimates: dict[str, Estimate]) -> pl.DataFrame:
    parts = []
    for variation in problem.model.variations:
        for covariate in variation.covariates:
            scaling, expected = (
                problem.scalings[covariate.name],
                estimates[f"expected.{variation.name}"],
            )
            columns = {
                "covariate": covariate.name,
                "process": variation.name,
                "year": scaling.years,
                "value": scaling.centre + scaling.unit * seen[f"covariate.{covariate.name}"],
                "imputed": np.isin(np.arange(variation.years), covariate.missing),
                "multiplier": seen[f"multiplier.{variation.name}"],
                "expected": expected.value,
            }
            unit = pl.lit(scaling.series_unit, pl.String)
            parts.append(pl.DataFrame(columns | _limits(expected)).with_columns(unit=unit))
    return pl.concat(parts) if parts else pl.DataFrame()


def _correlations(problem: Problem, strengths: pl.DataFrame) -> dict[str, pl.DataFrame]:
    """Maunder & Starr (1998), Tables 1 and 2."""
    estimated = strengths.filter(basis="estimated").select("year_class", "strength")
    omitted = problem.settings.recruitment.compare_without
    pairs, rows = [], []
    for series, values in problem.year_class_series.items():
        index = pl.DataFrame(
            {"series": series, "year_class": values.keys(), "value": values.values()}
        )
        pairs.append(index.join(estimated, on="year_class", how="left").sort("year_class"))
        for without in [[], omitted] if omitted else [[]]:
            both = pairs[-1].drop_nulls().filter(~pl.col("year_class").is_in(without))
            if min(both["value"].n_unique(), both.height - 1) < 2:
                raise AnalysisError(
                    f"{series} varies over too few of the estimated year classes for a "
                    "correlation. Remove it from recruitment.compare_with."
                )
            test: Any = stats.pearsonr(both["value"], both["strength"])
            rows.append(
                (
                    series,
                    ", ".join(map(str, without)) or None,
                    both.height,
                    test.statistic,
                    test.pvalue,
                )
            )
    schema = {"series": str, "without": str, "n": int, "correlation": float, "p_value": float}
    return {
        "year_class_index": pl.concat(pairs) if pairs else pl.DataFrame(),
        "year_class_correlation": pl.DataFrame(rows, schema, orient="row"),
    }


def _published(problem: Problem, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    published = problem.settings.published
    if published is None:
        return pl.DataFrame()
    ours: dict[tuple[str, int | None], float] = {}
    for name, estimate, *owners in (
        tables["parameters"]
        .select("parameter", "estimate", "fleet", "series", "year", "age")
        .iter_rows()
    ):
        ours[".".join(str(part) for part in (name, *owners) if part is not None), None] = estimate
    for name, table, key in (
        ("ssb_t", "stock_history", "year"),
        ("strength", "year_class_strength", "year_class"),
    ):
        ours |= {(name, year): value for year, value in tables[table].select(key, name).iter_rows()}
    theirs = [(name, None, value) for name, value in published.values.items()]
    theirs += [("ssb_t", year, value) for year, value in sorted(published.ssb_t.items())]
    theirs += [("strength", year, value) for year, value in sorted(published.strength.items())]
    for name in published.values:
        if (name, None) not in ours:
            raise AnalysisError(
                f'published.values has "{name}", which is not in the table parameters. Name it '
                'as there, such as ssb0_t or "beta.sst".'
            )
    return pl.DataFrame(
        [
            (name, year, ours.get((name, year)), value, published.source)
            for name, year, value in theirs
        ],
        {"quantity": str, "year": int, "estimate": float, "published": float, "source": str},
        orient="row",
    )
