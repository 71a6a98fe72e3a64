# Written by `make docs` from the kinds in flows/kinds. Do not edit it.
# Each settings class is restated, so that an editor shows its keys' meanings, and accepts dicts for
# the tables inside it.
from typing import Any

from .assessment.projection.run import project_stock
from .assessment.projection.settings import ProjectionSettings as _ProjectionSettings
from .assessment.run import fit_assessment
from .assessment.settings import AssessmentSettings as _AssessmentSettings
from .assessment.simulation_study.run import run_simulation_study
from .assessment.simulation_study.settings import (
    SimulationStudySettings as _SimulationStudySettings,
)
from .climate.proxy.run import compare_climate_proxies
from .climate.proxy.settings import ClimateProxySettings as _ClimateProxySettings
from .climate.year_class.run import fit_year_class
from .climate.year_class.settings import YearClassSettings as _YearClassSettings
from .contract import AnalysisError, Result
from .sampling.catch_at_age.run import estimate_catch_at_age
from .sampling.catch_at_age.settings import CatchAtAgeSettings as _CatchAtAgeSettings
from .sampling.design.run import evaluate_sampling_design
from .sampling.design.settings import SamplingDesignSettings as _SamplingDesignSettings
from .sampling.growth.run import estimate_growth
from .sampling.growth.settings import GrowthSettings as _GrowthSettings
from .sampling.reader_error.run import estimate_reader_error
from .sampling.reader_error.settings import ReaderErrorSettings as _ReaderErrorSettings
from .spatial.closures.run import evaluate_closures
from .spatial.closures.settings import ClosuresSettings as _ClosuresSettings
from .spatial.grid.run import build_grid
from .spatial.grid.settings import GridSettings as _GridSettings
from .spatial.run import fit_spatial
from .spatial.settings import SpatialSettings as _SpatialSettings
from .surveys.index.run import estimate_survey_index
from .surveys.index.settings import SurveyIndexSettings as _SurveyIndexSettings
from .tags.biomass.run import estimate_tag_biomass
from .tags.biomass.settings import TagBiomassSettings as _TagBiomassSettings
from .tags.growth.run import fit_tag_growth
from .tags.growth.settings import TagGrowthSettings as _TagGrowthSettings

__all__ = [
    "AnalysisError",
    "AssessmentSettings",
    "CatchAtAgeSettings",
    "ClimateProxySettings",
    "ClosuresSettings",
    "GridSettings",
    "GrowthSettings",
    "ProjectionSettings",
    "ReaderErrorSettings",
    "Result",
    "SamplingDesignSettings",
    "SimulationStudySettings",
    "SpatialSettings",
    "SurveyIndexSettings",
    "TagBiomassSettings",
    "TagGrowthSettings",
    "YearClassSettings",
    "build_grid",
    "compare_climate_proxies",
    "estimate_catch_at_age",
    "estimate_growth",
    "estimate_reader_error",
    "estimate_survey_index",
    "estimate_tag_biomass",
    "evaluate_closures",
    "evaluate_sampling_design",
    "fit_assessment",
    "fit_spatial",
    "fit_tag_growth",
    "fit_year_class",
    "project_stock",
    "run_simulation_study",
]

class AssessmentSettings(_AssessmentSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: May be left out if the data hold only one.
        areas: Use only these areas' rows, and rows with no area.
        first_year: The default is the first with a catch.
        last_year: The default is the last with a catch.
        min_age: The age at which fish recruit to the model.
        oldest_age: The model's last age; older ages' schedules are pooled into it. The default is
            the oldest with a weight.
        plus_group: Whether the last age holds all older fish.
        growth: A `growth` analysis that gives weight at age.
        maturity_length_cm: With `growth`: the lengths at which 50% and 95% are mature.
        natural_mortality_by_length: With `growth`: M is `natural_mortality` × length at the last
            age / length.
        length_cv: Spread of length at age, for an index of fish above a length.
        catch_equation: Take each catch exactly, at one instant; or all year, with F estimated for
            each fleet and year.
        catch_year_fraction: That instant, for `pope`.
        spawning_year_fraction: When spawning biomass is counted.
        max_exploitation: The largest share of an age that a catch can take, with `pope` and in any
            projection.
        check_catches: Refuse an outlying catch larger than the stock that other data imply.
        natural_mortality_deviations: Yearly deviations in M.
        start: The stock in the first year.
            - start.state: An equilibrium without fishing or with `initial_fishing`, or the
                `initial_numbers` or `initial_proportion` of `at_age`.
            - start.deviations: Estimate a deviation for each initial age.
        recruitment: Year classes.
            - recruitment.curve: Mean recruitment as a function of spawning biomass.
            - recruitment.deviations: Year-class strengths: all 1, unconstrained, lognormal with a
                fixed `recruitment_sigma`, or integrated out so that it is estimated.
            - recruitment.first_year_class: First one estimated. The default is the first that the
                model recruits.
            - recruitment.last_year_class: Last one estimated. The default recruits in the last year
                with a catch, or the next if an index sees it.
            - recruitment.smoothing_sd: Penalise the change in log strength from one year class to
                the next, as normal with this standard deviation.
            - recruitment.smoothed_year_classes: The first and last to smooth. The default is all
                estimated.
            - recruitment.known_strengths: A series of `indices` that gives the strengths not
                estimated.
            - recruitment.compare_with: Series of `indices` to correlate with the strengths, and not
                to fit.
            - recruitment.compare_without: Year classes to leave out of a second correlation.
        fleets: By fleet of the catches.
            - fleets.NAME.selectivity: Its curve, if not that of its own name.
            - fleets.NAME.year_fraction: Overrides `catch_year_fraction`.
            - fleets.NAME.catch_cv: Error of its catch, with Baranov's equation.
            - fleets.NAME.first_year: It needs no catches before this year.
            - fleets.NAME.last_year: It needs no catches after this year.
        selectivity: By fleet or survey; `default` applies to all.
            - selectivity.NAME.form: The default is `given` if `at_age` has the curve, else
                `logistic`.
            - selectivity.NAME.min_age: Younger fish are never caught.
            - selectivity.NAME.max_age: For `by_age`: older fish share this age's value.
            - selectivity.NAME.full_age: For `by_age`: the age fixed at 1. The default is the
                commonest sampled.
            - selectivity.NAME.blocks: Years in which a new curve starts.
        indices: By series. Every series of the stock is fitted, listed here or not.
            - indices.NAME.analysis: A `survey_index` or `tag_biomass` analysis to take it from.
            - indices.NAME.series: Which of that analysis's series, if it has several.
            - indices.NAME.by_age: Take that analysis's numbers at age, not its biomass.
            - indices.NAME.selectivity: The curve of a fleet or survey, or `all` or `mature`.
            - indices.NAME.plus_group: For an index at age: whether its last age holds all older
                fish. The default is as in the data.
            - indices.NAME.unit: Whether it follows biomass or numbers. The default is `fish` at
                age.
            - indices.NAME.cv: For values that have no cv of their own.
            - indices.NAME.absolute: Fix `q` at 1. The default is true only for a `tag_biomass`
                analysis.
            - indices.NAME.year_fraction: When it is observed; `mean` averages the start of the year
                and of the next. The default is as in the data, else 0.5.
            - indices.NAME.deviations: Yearly deviations in catchability.
            - indices.NAME.weight: Multiplies its log-likelihood; 0 only predicts it.
        compositions: By fleet or survey. All of the stock's are fitted, listed here or not.
            - compositions.NAME.analysis: A `catch_at_age` analysis to take it from.
            - compositions.NAME.likelihood: The distribution of the proportions.
            - compositions.NAME.min_age: Youngest age fitted. The default is the data's.
            - compositions.NAME.max_age: Oldest age fitted. The default is the data's.
            - compositions.NAME.plus_group: Count older fish in `max_age`, or leave them out.
            - compositions.NAME.rescale: Make the fitted ages sum to 1. If false (lognormal only),
                they stay shares of all ages.
            - compositions.NAME.effective_n: Overrides the data's `effective_n`, or failing that
                `sample_size`.
            - compositions.NAME.francis: Reweight sample sizes by Francis (2011), TA1.8.
            - compositions.NAME.replace_zeros: Lognormal only: stands in for a zero, else it is left
                out.
            - compositions.NAME.ageing_error: A `reader_error` analysis.
            - compositions.NAME.ageing_cv: In place of `ageing_error`: a reading is normal about the
                true age, with this cv.
            - compositions.NAME.year_fraction: When a survey samples. The default is as its index,
                else 0.5.
            - compositions.NAME.weight: Multiplies its log-likelihood; 0 only predicts it.
        covariates: Environmental effects, by name.
            - covariates.NAME.series: A climate series. The default is this table's name.
            - covariates.NAME.process: What it acts on.
            - covariates.NAME.index: For catchability: the index.
            - covariates.NAME.start_month: Start of the window: 1 is January of the year class (or
                the year), 0 the December before, −11 the January before.
            - covariates.NAME.months: Length of the window.
            - covariates.NAME.form: Shape of the effect on the logarithm of the process.
            - covariates.NAME.degree: Of a polynomial.
            - covariates.NAME.standardise: Give β per standard deviation, not per unit of the
                series.
        compare_models: Also fit the constant, traditional, environmental and process-error models,
            and test the covariates.
        surrogates: Random series that calibrate that test.
        parameters: By name, such as `steepness` or `"a50.trawl"`. A number fixes a parameter; a
            table, even an empty one, estimates it.
            - parameters.NAME.start: Where the search starts.
            - parameters.NAME.lower: Lower bound.
            - parameters.NAME.upper: Upper bound.
            - parameters.NAME.prior: A density for the parameter itself; `beta` spans `lower` to
                `upper`.
            - parameters.NAME.mean: The prior's mean.
            - parameters.NAME.sd: The prior's standard deviation.
        max_iterations: The search fails after this many steps.
        diagnostics: Checks of the fit, and MCMC.
            - diagnostics.residuals: Randomised quantile residuals, and tests of them.
            - diagnostics.jitter: Refit from this many scattered starts.
            - diagnostics.jitter_spread: Their standard deviation, for a parameter's logarithm.
            - diagnostics.profiles: Parameters to profile, free or fixed, such as
                "natural_mortality".
            - diagnostics.profile_values: By parameter: the values for its profile, in place of the
                default range.
            - diagnostics.retrospective: Refit without the last year, the last two, and so on up to
                this many.
            - diagnostics.self_test: Refit to this many sets of data simulated from the fit.
            - diagnostics.mcmc: Sample the posterior. An empty table takes the defaults.
            - diagnostics.mcmc.chains: Independent chains.
            - diagnostics.mcmc.warmup: Iterations of each chain that tune it.
            - diagnostics.mcmc.draws: Iterations of each chain that are kept.
            - diagnostics.mcmc.target_acceptance: Higher takes smaller steps, which cures
                divergences.
            - diagnostics.mcmc.max_tree_depth: An iteration takes fewer than 2 to this power of
                gradients.
        published: Figures to compare with.
            - published.source: Whose they are.
            - published.values: By parameter, such as `ssb0_t`.
            - published.ssb_t: Spawning biomass by year.
            - published.strength: Strength by year class.
    """

    start: Any = ...
    recruitment: Any = ...
    fleets: dict[str, Any] = ...
    selectivity: dict[str, Any] = ...
    indices: dict[str, Any] = ...
    compositions: dict[str, Any] = ...
    covariates: dict[str, Any] = ...
    parameters: dict[str, Any] = ...
    diagnostics: Any = ...
    published: Any = ...

class CatchAtAgeSettings(_CatchAtAgeSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: The stock. May be left out if there is only one.
        year_start_month: First month of the fishing year. The default is the stock's.
        length_weight_a: a in grams = a · cm^b. The default is the stock's.
        length_weight_b: b in grams = a · cm^b. The default is the stock's.
        areas: Use only these areas.
        fleets: Use only these fleets' landings. A key still takes every fleet's otoliths.
        months: Use only the landings and samples of these months.
        length_class_cm: Width of a length class.
        plus_age: Fish of this age and older form one group. The default is the lowest age recorded
            with a plus sign, or else no plus group.
        strata: What divides a fleet's landings in a year into sampling strata.
        seasons: Named lists of months. The default is the stock's.
        method: `key` puts the length sample through an age-length key. `direct` takes each
            landing's otoliths as a random sample of its ages.
        years: Use only these years.
        by: What, besides the year, has a composition of its own.
        key_by: What, besides the year, has a key of its own. The default is the area if `by` has
            it; fleets and seasons share a key.
        survey_otoliths: Whether otoliths from the same year's surveys join the key.
        resample_otoliths: Whether the bootstrap redraws a key's otoliths within length classes or
            with their landing. The variances allow for schooling by age either way; with `landing`
            each age shows its own, which needs many landings.
        bootstraps: Replicates; 0 for none.
    """

class ClimateProxySettings(_ClimateProxySettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        target: The series for which a proxy is wanted. Without one, the series are compared and
            tested for breaks, but not ranked or extended.
        candidates: The other series to examine. The default is all but the stations of a spliced
            series.
        splices: By series, the first month of each new site or instrument, such as "1985-08". The
            default is where a series changes station, or passes between a few files.
        first_year: Start of the years that a proxy should cover. The default is the data's.
        last_year: End of the years that a proxy should cover. The default is the data's.
        min_overlap_years: Two series with fewer years of values in common are not compared.
        extend_from: The series from which the target is extended. The default is the best-ranked
            one that starts before it.
        adjust_breaks: Whether shifts found in that series are taken out of it first.
    """

class ClosuresSettings(_ClosuresSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        spatial: The `spatial` analysis to use, or `name.variant`.
        closures: Closures to try, by name.
            - closures.NAME.fleets: The fleets that are shut out. The default is all.
            - closures.NAME.seasons: The seasons in which they are. The default is all.
            - closures.NAME.cells: Cells to close.
            - closures.NAME.areas: Whole areas, regions or zones of `cells` to close.
            - closures.NAME.polygons: A GeoJSON file of places to close, relative to the project.
            - closures.NAME.min_cover: The share of a cell that `polygons` must cover to close it.
            - closures.NAME.includes: Other closures that apply as well, each to its own fleets and
                seasons.
        searches: Closures to search for and then try, by name.
            - searches.NAME.fleets: The fleets that are shut out. The default is all.
            - searches.NAME.seasons: The seasons in which they are. The default is all.
            - searches.NAME.size: The share of the grid's cells to close.
            - searches.NAME.connected: Whether the closure must be in one piece.
            - searches.NAME.catch_multiplier: The catch at which to search. The default is the
                highest tried.
            - searches.NAME.max_catch_loss: The largest share of the status quo's catch that the
                closure may cost.
            - searches.NAME.draws: Futures on which each candidate is judged.
            - searches.NAME.candidates: The search stops after judging this many.
        catch_cuts: Plain cuts to compare with, as shares of every fleet's catch.
        catch_multipliers: Catch limits at which every scenario is tried, as multiples of the recent
            catch. One above 1 stands for a limit that is set too high.
        displacement: Whether fleets move between their areas as the fishing changes, or must take
            each area's recent share of the catch there.
        years: How many years to project.
        recent_years: The recent catch and catch rate are means over this many last years.
        target: The target spawning biomass, as a share of B0.
        soft_limit: The soft limit, as a share of B0.
        hard_limit: The hard limit, as a share of B0.
        draws: Futures of each scenario, one per parameter draw.
        recruitment_sigma: Of log recruitment, beyond what temperature explains.
    """

    closures: dict[str, Any] = ...
    searches: dict[str, Any] = ...

class GrowthSettings(_GrowthSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: The stock. May be left out if there is only one.
        year_start_month: First month of the fishing year. The default is the stock's.
        length_weight_a: a in grams = a · cm^b. The default is the stock's.
        length_weight_b: b in grams = a · cm^b. The default is the stock's.
        areas: Use only these areas.
        fleets: Use only these fleets' landings. A key still takes every fleet's otoliths.
        months: Use only the landings and samples of these months.
        length_class_cm: Width of a length class.
        plus_age: Fish of this age and older form one group. The default is the lowest age recorded
            with a plus sign, or else no plus group.
        strata: What divides a fleet's landings in a year into sampling strata.
        seasons: Named lists of months. The default is the stock's.
        years: Use only these years.
        by: What has a curve of its own, besides the pooled one.
        weighted: Whether otoliths are weighted by the length frequency, which undoes a length-
            stratified collection.
        length_frequency: Which lengths weight the otoliths. `composite` joins small fish from
            surveys to large ones from landings, or takes whichever there is.
        survey: Use only this survey's lengths.
        join_cm: The length at which a composite is joined. The default is the commonest commercial
            length class that the survey caught too.
        min_age: Younger fish are left out of the curves.
        schedule_max_age: The last age of `growth_schedule`. The default is that of the oldest fish.
        legal_size_cm: Minimum legal length. The default is the stock's.
        reference_year: The year with which others are compared. The default is the first.
        reference_curve: A published von Bertalanffy curve to draw beside the fits.
            - reference_curve.linf_cm: Asymptotic length.
            - reference_curve.k: Growth coefficient, per year.
            - reference_curve.t0: Age at length 0.
        series: A climate series to correlate with mean length at age.
        series_months: The months of the series to average as well as to try one by one. The default
            is all twelve before sampling.
        series_ages: The ages to correlate. The default is the three youngest with enough years.
        bootstraps: Replicates; 0 for none.
    """

    reference_curve: Any = ...

class ProjectionSettings(_ProjectionSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        assessment: The `assessment` analysis to project, or `name.variant`.
        years: How many years to project.
        catches_t: Constant yearly catches to try. The default is 0, 0.5, 0.75, 1, 1.25 and 1.5
            times the last catch.
        rules: Harvest rules to try, by name.
            - rules.NAME.fishing_mortality: Of the most heavily fished age: a number, the rate that
                holds the stock at `target`, or F_MSY.
            - rules.NAME.trigger: A share of B0. The default is `target`; 0 gives a constant rate.
            - rules.NAME.cutoff: A share of B0. The default is `hard_limit`.
            - rules.NAME.max_change: The largest yearly change in the catch, while above
                `soft_limit`.
            - rules.NAME.assessment_cv: Error in the biomass that the rule sees each year. The
                default is that of the assessment's last year.
        interim_catches_t: Catches already set for the first years, which every scenario takes.
        fleet_shares: Each fleet's share of the catch. The default is that of `recent_years`.
        recent_years: Weights, maturity, natural mortality and fleet shares are means over this many
            last years, unless `at_age` has rows for the projected year.
        target: The target spawning biomass, as a share of B0.
        soft_limit: The soft limit, as a share of B0.
        hard_limit: The hard limit, as a share of B0.
        rebuild_probability: The stock is rebuilt once it stays above `target` with this
            probability.
        draws: Possible futures of each scenario.
        uncertainty: Of the assessment: from its Hessian, from its chains, or left out. The default
            is `mcmc` if it ran chains, else `normal`.
        recruitment_sigma: Of log recruitment, beyond what covariates explain. The default is the
            assessment's.
        recruitment_autocorrelation: Between the deviations of successive year classes.
        resample_year_classes: The first and last year class whose strengths are drawn at random for
            the future, in place of lognormal ones.
        hold_covariates: Hold each covariate to the range of values over which its effect was
            fitted, so that the effect is not extrapolated.
    """

    rules: dict[str, Any] = ...

class ReaderErrorSettings(_ReaderErrorSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: The stock. May be left out if there is only one.
        readers: The readers to compare. The default is all.
        round: The round of readings. With a list, each reader's rounds are compared as if they were
            different readers.
        complete_cases: Count only fish that every reader read, instead of all read at least twice.
        years: Fishing years of the otoliths. The default is all.
        reference_reader: A reader taken to be unbiased. By default the readers' biases average
            zero.
        known_ages: Whether the reference reader's ages are true, with no error at all.
        matrix_readers: The readers whose ages an assessment is given. The default is all.
        matrix_of: Whether an age given to an assessment is one reading by any of `matrix_readers`,
            or the median of a reading by each.
        max_age: True ages in the ageing-error matrix run to this or the oldest reading, whichever
            is older.
    """

class SamplingDesignSettings(_SamplingDesignSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: The stock. May be left out if there is only one.
        year_start_month: First month of the fishing year. The default is the stock's.
        length_weight_a: a in grams = a · cm^b. The default is the stock's.
        length_weight_b: b in grams = a · cm^b. The default is the stock's.
        areas: Use only these areas.
        fleets: Use only these fleets' landings. A key still takes every fleet's otoliths.
        months: Use only the landings and samples of these months.
        length_class_cm: Width of a length class.
        plus_age: Fish of this age and older form one group. The default is the lowest age recorded
            with a plus sign, or else no plus group.
        strata: What divides a fleet's landings in a year into sampling strata.
        seasons: Named lists of months. The default is the stock's.
        year: The year whose samples stand for the fishery. The default is the last with both
            lengths and aged otoliths.
        survey_otoliths: Whether otoliths from the same year's surveys join the key.
        target_cv: The mean weighted c.v. to meet.
        cost_per_landing: Cost of sampling one landing.
        cost_per_otolith: Cost of taking and ageing an otolith.
        cost_per_length: Cost of measuring one fish.
        n_landings: The numbers of landings to try.
        n_otoliths: The numbers of otoliths to try.
        lengths_per_landing: Fish measured in each landing under a key. The default is the samples'
            mean.
        fleets_sharing_key: Fleets to be sampled alike. A key's otoliths serve them all, while
            direct sampling needs otoliths from each.
    """

class SimulationStudySettings(_SimulationStudySettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        replicates: Data sets simulated for each scenario.
        scenarios: By name. The default is the paper's four.
            - scenarios.NAME.beta: The true effect of the covariate on log recruitment.
            - scenarios.NAME.composition_years: First and last year with ages, counted from 1. The
                default is all.
            - scenarios.NAME.profile: Also find each fit's likelihood-profile interval for mean
                recruitment.
            - scenarios.NAME.published: Another study's figures by model, to show beside this one's.
        years: Years of fishing, from an unfished stock.
        ages: Age classes, from 1; the last is a plus group.
        natural_mortality: M, which the fits know.
        growth_k: k in weight = (1 − exp(−k·age))³.
        mean_recruits: The true mean recruitment.
        exploitation: Share caught in the first and last years; a straight line between.
        covariate_sd: Spread of the covariate.
        recruitment_sigma: Spread of the other deviations in log recruitment, which the fits know.
        index_sigma: Error of the log abundance index.
        sample_size: Fish aged in a year.
        surrogates: Random series that calibrate the environmental model's test.
    """

    scenarios: dict[str, Any] = ...

class SpatialSettings(_SpatialSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: May be left out if the data hold only one.
        year_start_month: First month of the fishing year. The default is the stock's.
        seasons: The time steps, which must fill the year. The default is the stock's.
        first_year: The default is the first with a catch.
        last_year: The default is the last with a catch.
        adult_age: The age from which fish move as adults.
        oldest_age: The plus group.
        spawning_season: The default is the last of the year.
        spawning_half: Seasons in which adults prefer their spawning habitat. The default is the
            half of the year that starts with `spawning_season`.
        survival_season: The season whose temperature sets survival at age 0. The default is the
            second after spawning, or the first if that ends the year.
        temperature_series: A `climate` series that fills seasons missing from `cell_temperatures`,
            with each cell's usual difference from it.
        exposure: Without it, exposure is no part of habitat preference.
            - exposure.juvenile: For juveniles, all year.
            - exposure.spawning: For adults, in the spawning half of the year.
            - exposure.resting: For adults, in the other half.
        fleets: Every fleet, in the order in which they fish. The default is by name.
        max_harvest_rate: The largest share of the biomass open to it in an area that a fleet takes
            in a season.
        eggs: Egg surveys to fit, by `survey`.
            - eggs.NAME.weight: Multiplies its log-likelihood; 0 only predicts it.
            - eggs.NAME.cv: The c.v. of one tow.
        juveniles: Trawl surveys of young fish to fit, by `survey`.
            - juveniles.NAME.weight: Multiplies its log-likelihood; 0 only predicts it.
            - juveniles.NAME.cv: The c.v. of one tow.
            - juveniles.NAME.age: The age whose numbers are fitted.
        cpue: Catch rates to fit, by `series`.
            - cpue.NAME.weight: Multiplies its log-likelihood; 0 only predicts it.
            - cpue.NAME.fleet: The fleet whose catch rate it is.
            - cpue.NAME.cv: For values that have no `cv` of their own.
            - cpue.NAME.cv_multiplier: Multiplies every c.v.
        compositions: All of the stock's `age_compositions` are fitted.
            - compositions.cv_intercept: The default is for snapper longliners.
            - compositions.cv_slope: The default is from the same fit.
            - compositions.region: Samples of a region, an area or the whole stock.
            - compositions.region.weight: Multiplies its log-likelihood; 0 only predicts it.
            - compositions.region.cv_multiplier: Multiplies every c.v.
            - compositions.zone: Samples of a zone.
            - compositions.zone.weight: Multiplies its log-likelihood; 0 only predicts it.
            - compositions.zone.cv_multiplier: Multiplies every c.v.
            - compositions.cell: Samples of one cell.
            - compositions.cell.weight: Multiplies its log-likelihood; 0 only predicts it.
            - compositions.cell.cv_multiplier: Multiplies every c.v.
        tags: Tagging programmes to fit, by `programme`.
            - tags.NAME.weight: Multiplies its log-likelihood; 0 only predicts it.
            - tags.NAME.release_mortality: The share that die of being tagged: one number, or for
                each fleet of release a number or a logistic model.
            - tags.NAME.release_mortality.NAME.intercept: The log-odds when all the terms below are
                zero.
            - tags.NAME.release_mortality.NAME.per_cm: Added for each centimetre of length.
            - tags.NAME.release_mortality.NAME.per_shot_kg: Added for each kilogram in the shot.
            - tags.NAME.release_mortality.NAME.per_depth_m: Added for each metre of depth at
                capture.
            - tags.NAME.initial_tag_loss: The share of tags lost at release.
            - tags.NAME.monthly_tag_loss: The share of remaining tags lost each month.
            - tags.NAME.detection_rate: The share of tags in the scanned catch that are found: one
                number, or one for each scanned fleet.
            - tags.NAME.recapture_months: Seasons that start later than this after the last release
                are left out.
        parameters: By name, such as `steepness` or `"travel.trawl"`. A number fixes a parameter; a
            table estimates it, and may change its bounds or its prior.
            - parameters.NAME.start: Where the search starts.
            - parameters.NAME.lower: Lower bound.
            - parameters.NAME.upper: Upper bound.
            - parameters.NAME.prior: A density for the parameter itself; `beta` spans `lower` to
                `upper`.
            - parameters.NAME.mean: The prior's mean.
            - parameters.NAME.sd: The prior's standard deviation.
        diagnostics: Checks of the fit, and MCMC.
            - diagnostics.slices: Vary each parameter alone, to see which data sets inform it.
            - diagnostics.jitter: Refit from this many scattered starts.
            - diagnostics.jitter_spread: Their standard deviation, for a parameter's logarithm.
            - diagnostics.profiles: Parameters to profile, with all the others refitted at each
                value.
            - diagnostics.mcmc: Sample the posterior, in place of its normal approximation.
            - diagnostics.mcmc.chains: Independent chains.
            - diagnostics.mcmc.warmup: Iterations of each chain that tune it.
            - diagnostics.mcmc.draws: Iterations of each chain that are kept.
            - diagnostics.mcmc.target_acceptance: Higher takes smaller steps, which cures
                divergences.
            - diagnostics.mcmc.max_tree_depth: An iteration takes fewer than 2 to this power of
                gradients.
            - diagnostics.mcmc.emulator: Find most moves on an emulator, for the model to accept or
                refuse. Without it the posterior is the same, and a draw takes some 30 times as
                long.
        draws: Parameter draws kept for `closures`.
        max_iterations: A search fails after this many steps.
    """

    exposure: Any = ...
    eggs: dict[str, Any] = ...
    juveniles: dict[str, Any] = ...
    cpue: dict[str, Any] = ...
    compositions: Any = ...
    tags: dict[str, Any] = ...
    parameters: dict[str, Any] = ...
    diagnostics: Any = ...

class SurveyIndexSettings(_SurveyIndexSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: The stock. May be left out if there is only one.
        year_start_month: First month of the fishing year. The default is the stock's.
        length_weight_a: a in grams = a · cm^b. The default is the stock's.
        length_weight_b: b in grams = a · cm^b. The default is the stock's.
        length_class_cm: Width of a length class.
        plus_age: The age of the plus group.
        surveys: The default is every survey that has caught the stock.
        series: Joins the surveys into one series of this name, for when each voyage has its own
            code. By default each survey is a series.
        years: Use only these fishing years.
        months: Use only these months.
        strata: Use only these strata.
        empty_strata: What to do when a stratum has no valid tow in a year. Omitting it makes that
            year's index too low.
        effort: What a catch is divided by. The default is the first of swept_km2 and minutes that
            most tows have, or else each tow counts alike.
        catchability: The share of the fish in the swept area that a tow catches.
        recruit_age: The age whose numbers are the recruit index.
        otoliths_from: Whether a year's age-length key takes the survey's own otoliths or all of
            that year's.
    """

class TagBiomassSettings(_TagBiomassSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: The stock. May be left out if there is only one.
        year_start_month: First month of the fishing year. The default is the stock's.
        length_weight_a: a in grams = a · cm^b. The default is the stock's.
        length_weight_b: b in grams = a · cm^b. The default is the stock's.
        length_class_cm: Width of a length class.
        plus_age: The age of the plus group.
        release_mortality: The share that die of being tagged: one number, or for each fleet of
            release a number or a logistic model.
            - release_mortality.NAME.intercept: The log-odds when all the terms below are zero.
            - release_mortality.NAME.per_cm: Added for each centimetre of length.
            - release_mortality.NAME.per_shot_kg: Added for each kilogram in the shot.
            - release_mortality.NAME.per_depth_m: Added for each metre of depth at capture.
        initial_tag_loss: The share of tags lost at release.
        monthly_tag_loss: The share of remaining tags lost each month.
        detection_rate: The share of tags in the scanned catch that are found: one number, or one
            for each scanned fleet.
        programme: The tagging programme. May be left out if there is only one.
        areas: Use only the releases, scans and otoliths of these areas.
        series: Its name in `abundance_index`.
        correction_cv: The c.v. of survival, tag retention and detection taken together, which
            widens every interval. At 0 they are taken as exact.
        correct_growth: Whether scanned fish are taken back to their lengths at release.
        tag_growth: The `tag_growth` analysis that does so. By default a model with variability is
            fitted to the programme's own recaptures.
        mixing_days: Days at liberty before a tag counts.
        recapture_months: Scans later than this after the last release are left out.
        match_scans_by: A recapture counts only if fish were scanned with the same values of these.
            The default is all three, with a stop if many recaptures fall in unscanned months.
        length_strata_cm: Lower limits of the length strata; shorter fish are not estimated. The
            default starts at the smallest tagged fish, with about 20 recaptures or more in each.
        key_years: Fishing years of the otoliths that give ages. The default is that of release.
        seasons: Named lists of months. The default is the stock's.
    """

    release_mortality: Any = ...

class TagGrowthSettings(_TagGrowthSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: The stock. May be left out if there is only one.
        programme: A tagging programme. The default is all.
        areas: Areas of release. The default is all.
        reference_lengths_cm: The lengths α and β at which annual growth is reported. The default is
            the 10th and 90th percentiles of the recaptured fish's lengths at release.
        terms: Optional terms: `variability` between fish (nu), measurement `bias` (m), `season` (u,
            w) and `outliers` (p).
        min_days: Fish at liberty for fewer days are left out.
        length_class_cm: Width of the length classes of the back-calculation matrices.
        back_calculation_months: How many monthly back-calculation matrices to write.
    """

class YearClassSettings(_YearClassSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        seed: Fixes every random draw.
        stock: The stock. May be left out if there is only one.
        catch_at_age: A `catch_at_age` analysis to take the samples from, in place of the table
            `age_compositions`.
        fleets: The fleets whose samples are used. The default is all.
        series: The climate series, or a list from which the scan picks the best. Not needed if the
            data have only one.
        climate_proxy: A `climate_proxy` analysis whose extended series is used in place of its
            target's own record.
        start_month: First month of the window: 1 is January of the year class's own year, 0 the
            December before, −3 the September before. The default is the best in the scan.
        months: Length of the window. The default is the best in the scan.
        min_age: Youngest fully recruited age. The default is one above the commonest age.
        max_age: Oldest age used. The default is all.
        scan_start_months: Start months to scan. The default is −5 to 6, or for an annual series the
            year class's own year and the one before.
        scan_months: Window lengths to scan. The default is 3 and 6, or 12 for an annual series.
        scan_min_ages: Other minimum ages at which to repeat the scan. The default is those within
            two of `min_age`.
        effective_n_from: The column that gives a sample's effective size. `auto` takes the first of
            `effective_n`, `cv` and `sample_size` that the sample has.
        sample_size_divisor: Divides `sample_size`, since fish caught together are alike.
        default_effective_n: The effective size of a sample that has none of those columns.
        surrogates: Surrogate climates on which the whole scan is repeated.
    """

class GridSettings(_GridSettings):
    """Settings, with the keys that `tamure.toml` has.

    Args:
        cell_minutes: A cell's side, in minutes of latitude and of longitude.
        max_depth_m: Deeper water is not habitat.
        min_cover: The share of a cell that must be habitat.
        keep_isolated: Keep cells that no fish could reach from the main grid.
    """
