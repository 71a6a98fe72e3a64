"""The settings of `kind = "assessment"`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..contract import AnalysisSettings, Settings
from ..fitting.settings import ParameterSettings
from .diagnostics.settings import DiagnosticsSettings

YearFraction = Annotated[float, Field(ge=0, le=1)]
Age = Annotated[int, Field(ge=0, le=300)]
Deviations = Literal["none", "penalised", "integrated"]


class StartSettings(Settings):
    """The stock in the first year."""

    state: Literal["unfished", "fished", "given"] = Field(
        default="unfished",
        description="An equilibrium without fishing or with `initial_fishing`, or the "
        "`initial_numbers` or `initial_proportion` of `at_age`.",
    )
    deviations: Deviations = Field(
        default="none", description="Estimate a deviation for each initial age."
    )


class RecruitmentSettings(Settings):
    curve: Literal["constant", "beverton_holt", "ricker"] = Field(
        default="constant", description="Mean recruitment as a function of spawning biomass."
    )
    deviations: Literal["none", "free", "penalised", "integrated"] = Field(
        default="penalised",
        description="Year-class strengths: all 1, unconstrained, lognormal with a fixed "
        "`recruitment_sigma`, or integrated out so that it is estimated.",
    )
    first_year_class: int | None = Field(
        default=None,
        description="First one estimated. The default is the first that the model recruits.",
    )
    last_year_class: int | None = Field(
        default=None,
        description="Last one estimated. The default recruits in the last year with a catch, or "
        "the next if an index sees it.",
    )
    smoothing_sd: float | None = Field(
        default=None,
        gt=0,
        description="Penalise the change in log strength from one year class to the next, as "
        "normal with this standard deviation.",
    )
    smoothed_year_classes: tuple[int, int] | None = Field(
        default=None, description="The first and last to smooth. The default is all estimated."
    )
    known_strengths: str | None = Field(
        default=None, description="A series of `indices` that gives the strengths not estimated."
    )
    compare_with: list[str] = Field(
        default=[],
        description="Series of `indices` to correlate with the strengths, and not to fit.",
    )
    compare_without: list[int] = Field(
        default=[], description="Year classes to leave out of a second correlation."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.smoothed_year_classes and not self.smoothing_sd:
            raise ValueError("smoothed_year_classes needs smoothing_sd")
        if self.smoothing_sd and self.deviations not in ("free", "penalised"):
            raise ValueError('smoothing_sd needs deviations = "penalised" or "free"')
        return self


class SelectivitySettings(Settings):
    """What is left out is taken from `selectivity.default`."""

    form: Literal["given", "flat", "logistic", "double_normal", "by_age"] | None = Field(
        default=None,
        description="The default is `given` if `at_age` has the curve, else `logistic`.",
    )
    min_age: Age | None = Field(default=None, description="Younger fish are never caught.")
    max_age: Age | None = Field(
        default=None, description="For `by_age`: older fish share this age's value."
    )
    full_age: Age | None = Field(
        default=None,
        description="For `by_age`: the age fixed at 1. The default is the commonest sampled.",
    )
    blocks: list[int] | None = Field(default=None, description="Years in which a new curve starts.")


class FleetSettings(Settings):
    selectivity: str | None = Field(
        default=None, description="Its curve, if not that of its own name."
    )
    year_fraction: YearFraction | None = Field(
        default=None, description="Overrides `catch_year_fraction`."
    )
    catch_cv: float = Field(
        default=0.05, gt=0, description="Error of its catch, with Baranov's equation."
    )
    first_year: int | None = Field(
        default=None, description="It needs no catches before this year."
    )
    last_year: int | None = Field(default=None, description="It needs no catches after this year.")


class IndexSettings(Settings):
    analysis: str | None = Field(
        default=None, description="A `survey_index` or `tag_biomass` analysis to take it from."
    )
    series: str | None = Field(
        default=None, description="Which of that analysis's series, if it has several."
    )
    by_age: bool = Field(
        default=False, description="Take that analysis's numbers at age, not its biomass."
    )
    selectivity: str | None = Field(
        default=None, description="The curve of a fleet or survey, or `all` or `mature`."
    )
    plus_group: bool | None = Field(
        default=None,
        description="For an index at age: whether its last age holds all older fish. The default "
        "is as in the data.",
    )
    unit: Literal["t", "fish"] | None = Field(
        default=None,
        description="Whether it follows biomass or numbers. The default is `fish` at age.",
    )
    cv: float | None = Field(
        default=None, gt=0, description="For values that have no cv of their own."
    )
    absolute: bool | None = Field(
        default=None,
        description="Fix `q` at 1. The default is true only for a `tag_biomass` analysis.",
    )
    year_fraction: YearFraction | Literal["mean"] | None = Field(
        default=None,
        description="When it is observed; `mean` averages the start of the year and of the next. "
        "The default is as in the data, else 0.5.",
    )
    deviations: Deviations = Field(default="none", description="Yearly deviations in catchability.")
    weight: float = Field(
        default=1, ge=0, description="Multiplies its log-likelihood; 0 only predicts it."
    )


class CompositionSettings(Settings):
    analysis: str | None = Field(
        default=None, description="A `catch_at_age` analysis to take it from."
    )
    likelihood: Literal["multinomial", "dirichlet_multinomial", "lognormal"] = Field(
        default="multinomial", description="The distribution of the proportions."
    )
    min_age: Age | None = Field(
        default=None, description="Youngest age fitted. The default is the data's."
    )
    max_age: Age | None = Field(
        default=None, description="Oldest age fitted. The default is the data's."
    )
    plus_group: bool = Field(
        default=True, description="Count older fish in `max_age`, or leave them out."
    )
    rescale: bool = Field(
        default=True,
        description="Make the fitted ages sum to 1. If false (lognormal only), they stay shares "
        "of all ages.",
    )
    effective_n: float | None = Field(
        default=None,
        gt=0,
        description="Overrides the data's `effective_n`, or failing that `sample_size`.",
    )
    francis: bool = Field(
        default=False, description="Reweight sample sizes by Francis (2011), TA1.8."
    )
    replace_zeros: float | None = Field(
        default=None,
        gt=0,
        lt=1,
        description="Lognormal only: stands in for a zero, else it is left out.",
    )
    ageing_error: str | None = Field(default=None, description="A `reader_error` analysis.")
    ageing_cv: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="In place of `ageing_error`: a reading is normal about the true age, with this "
        "cv.",
    )
    year_fraction: YearFraction | None = Field(
        default=None, description="When a survey samples. The default is as its index, else 0.5."
    )
    weight: float = Field(
        default=1, ge=0, description="Multiplies its log-likelihood; 0 only predicts it."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.likelihood != "lognormal" and (not self.rescale or self.replace_zeros):
            raise ValueError('rescale = false and replace_zeros need likelihood = "lognormal"')
        if self.ageing_error and self.ageing_cv:
            raise ValueError("give ageing_error or ageing_cv, not both")
        if self.francis and self.likelihood != "multinomial":
            raise ValueError("francis is for the multinomial; the others estimate their own weight")
        return self


class CovariateSettings(Settings):
    series: str | None = Field(
        default=None, description="A climate series. The default is this table's name."
    )
    process: Literal["recruitment", "natural_mortality", "catchability"] = Field(
        default="recruitment", description="What it acts on."
    )
    index: str | None = Field(default=None, description="For catchability: the index.")
    start_month: int = Field(
        default=1,
        description="Start of the window: 1 is January of the year class (or the year), 0 the "
        "December before, −11 the January before.",
    )
    months: int = Field(default=12, ge=1, description="Length of the window.")
    form: Literal["linear", "polynomial", "regime"] = Field(
        default="linear", description="Shape of the effect on the logarithm of the process."
    )
    degree: int = Field(default=2, ge=2, le=5, description="Of a polynomial.")
    standardise: bool = Field(
        default=False, description="Give β per standard deviation, not per unit of the series."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.process == "catchability") != (self.index is not None):
            raise ValueError('index goes with process = "catchability", which needs it')
        return self


class PublishedSettings(Settings):
    """Another assessment's figures, to show beside this one's."""

    source: str = Field(description="Whose they are.")
    values: dict[str, float] = Field(default={}, description="By parameter, such as `ssb0_t`.")
    ssb_t: dict[int, float] = Field(default={}, description="Spawning biomass by year.")
    strength: dict[int, float] = Field(default={}, description="Strength by year class.")


class AssessmentSettings(AnalysisSettings):
    stock: str | None = Field(
        default=None, description="May be left out if the data hold only one."
    )
    areas: list[str] | None = Field(
        default=None, min_length=1, description="Use only these areas' rows, and rows with no area."
    )
    first_year: int | None = Field(
        default=None, description="The default is the first with a catch."
    )
    last_year: int | None = Field(default=None, description="The default is the last with a catch.")
    min_age: Age = Field(default=1, description="The age at which fish recruit to the model.")
    oldest_age: Age | None = Field(
        default=None,
        description="The model's last age; older ages' schedules are pooled into it. The default "
        "is the oldest with a weight.",
    )
    plus_group: bool = Field(default=True, description="Whether the last age holds all older fish.")
    growth: str | None = Field(
        default=None, description="A `growth` analysis that gives weight at age."
    )
    maturity_length_cm: tuple[float, float] | None = Field(
        default=None, description="With `growth`: the lengths at which 50% and 95% are mature."
    )
    natural_mortality_by_length: bool = Field(
        default=False,
        description="With `growth`: M is `natural_mortality` × length at the last age / length.",
    )
    length_cv: float = Field(
        default=0.1,
        gt=0,
        description="Spread of length at age, for an index of fish above a length.",
    )
    catch_equation: Literal["pope", "baranov"] = Field(
        default="pope",
        description="Take each catch exactly, at one instant; or all year, with F estimated for "
        "each fleet and year.",
    )
    catch_year_fraction: YearFraction = Field(default=0.5, description="That instant, for `pope`.")
    spawning_year_fraction: YearFraction = Field(
        default=0, description="When spawning biomass is counted."
    )
    max_exploitation: float = Field(
        default=0.9,
        gt=0,
        lt=1,
        description="The largest share of an age that a catch can take, with `pope` and in any "
        "projection.",
    )
    check_catches: bool = Field(
        default=True,
        description="Refuse an outlying catch larger than the stock that other data imply.",
    )
    natural_mortality_deviations: Deviations = Field(
        default="none", description="Yearly deviations in M."
    )
    start: StartSettings = Field(
        default=StartSettings(), description="The stock in the first year."
    )
    recruitment: RecruitmentSettings = Field(
        default=RecruitmentSettings(), description="Year classes."
    )
    fleets: dict[str, FleetSettings] = Field(default={}, description="By fleet of the catches.")
    selectivity: dict[str, SelectivitySettings] = Field(
        default={}, description="By fleet or survey; `default` applies to all."
    )
    indices: dict[str, IndexSettings] = Field(
        default={},
        description="By series. Every series of the stock is fitted, listed here or not.",
    )
    compositions: dict[str, CompositionSettings] = Field(
        default={},
        description="By fleet or survey. All of the stock's are fitted, listed here or not.",
    )
    covariates: dict[str, CovariateSettings] = Field(
        default={}, description="Environmental effects, by name."
    )
    compare_models: bool = Field(
        default=False,
        description="Also fit the constant, traditional, environmental and process-error models, "
        "and test the covariates.",
    )
    surrogates: int = Field(
        default=199, ge=19, description="Random series that calibrate that test."
    )
    parameters: ParameterSettings = Field(
        default={},
        description='By name, such as `steepness` or `"a50.trawl"`. A number fixes a parameter; a '
        "table, even an empty one, estimates it.",
    )
    max_iterations: int = Field(
        default=3000, ge=1, description="The search fails after this many steps."
    )
    diagnostics: DiagnosticsSettings = Field(
        default=DiagnosticsSettings.model_validate({}), description="Checks of the fit, and MCMC."
    )
    published: PublishedSettings | None = Field(
        default=None, description="Figures to compare with."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.recruitment.curve != "constant" and self.min_age < 1:
            raise ValueError("a stock-recruit curve needs a min_age of 1 or more")
        if not self.growth and (self.maturity_length_cm or self.natural_mortality_by_length):
            raise ValueError("maturity or natural mortality by length needs growth")
        if self.maturity_length_cm and self.maturity_length_cm[0] >= self.maturity_length_cm[1]:
            raise ValueError("maturity_length_cm is the length at 50%, then the greater one at 95%")
        if self.compare_models and not self.covariates:
            raise ValueError("compare_models tests covariates: add one")
        on_recruits = any(c.process == "recruitment" for c in self.covariates.values())
        if on_recruits and self.recruitment.deviations == "free":
            raise ValueError(
                'free deviations would absorb a covariate: set recruitment.deviations = "penalised"'
            )
        return self
