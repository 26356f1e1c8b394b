"""The whole config."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, PositiveFloat, model_validator

from fishsteps.inputs.config.advice import Advice, GivenAssessment, ReferencePoints
from fishsteps.inputs.config.ageing import AgeingError
from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.evaluation import Evaluation
from fishsteps.inputs.config.formats import Datras, Lowestoft, Survey
from fishsteps.inputs.config.keys import Key
from fishsteps.inputs.config.model import Cohorts, Fit, Model
from fishsteps.inputs.config.raising import Raising
from fishsteps.inputs.config.reporting import StandardGraphs, Units
from fishsteps.inputs.config.sources import Input, LengthUnit
from fishsteps.inputs.config.structure import Years


class Inputs(Section):
    """The files. Those given decide what runs."""

    landings: Input | None = None
    """Everything that was landed, as single landings or as totals."""
    effort: Input | None = None
    """All fishing effort, including that of time steps with no samples."""
    lengths: Input | None = None
    """Fish measured at random from landings."""
    length_frequency: Input | None = None
    """Numbers at length that are already raised to the catch, in place of `lengths`."""
    ages: Input | None = None
    """Fish whose age was read."""
    tags: Input | None = None
    """Tagged fish that were measured again. They inform the growth of `key.method: joint`."""
    catch_at_age: Input | None = None
    """Numbers caught at age, in place of landings and samples."""
    lowestoft: Lowestoft | None = None
    """A Lowestoft set, or one of its files. A whole set has catch at age, indices and biology."""
    indices: Input | None = None
    """Survey indices or CPUE, at age or as biomass, on any scale."""
    biology: Input | None = None
    """Weights, maturity and natural mortality at age."""
    assessment: GivenAssessment | None = None
    """Another model's abundance and F by year and age, with the biology, in place of a fit."""
    survey_hauls: Input | None = None
    """Every valid survey haul, the empty ones too."""
    survey_lengths: Input | None = None
    """Numbers at length in each haul."""
    survey_fish: Input | None = None
    """Survey fish with age and maturity."""
    survey_strata: Input | None = None
    """The area of each survey stratum."""
    datras: Datras | None = None
    """DATRAS exchange files, in place of survey hauls, lengths and fish."""


class LengthWeight(Section):
    """Weight in kg = a * length ** b, with length in the config's `length_unit`."""

    a: PositiveFloat
    """The factor in weight (kg) = a * length ^ b, with length in `length_unit`."""
    b: PositiveFloat = 3.0
    """The power of length."""


class MaturityAtLength(Section):
    """A logistic curve of the share of fish that are mature."""

    l50: PositiveFloat
    """The length at which half are mature, in `length_unit`."""
    l95: PositiveFloat
    """The length at which 95% are mature."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if self.l95 <= self.l50:
            raise ValueError("l95 must be above l50")
        return self


class Truth(Section):
    """The true values behind simulated data."""

    q: float | None = None
    """The true mean catchability."""
    M: float | None = None
    """The true mean natural mortality."""
    MSY: float | None = None
    """The true maximum sustainable yield."""

    @model_validator(mode="after")
    def _has_a_value(self) -> Self:
        if self.M is None and (self.MSY is None or self.q is not None):
            raise ValueError("the true M is missing; give M, or for a production fit only MSY")
        return self


class Config(Section):
    """A fishsteps config file."""

    stock: str = "Unnamed stock"
    """The name of the stock, which is the title of the report."""
    inputs: Inputs = Inputs()
    """The data files. What you give decides what runs."""
    years: Years | None = None
    """The first and last year to use. Other years are left out of every input."""
    interval: Literal["week", "month", "quarter", "half", "year"] | None = None
    """The time step. By default it is a quarter, or longer if the landings are dated less finely. A
    catch at age that you give keeps the time step of its dates."""
    length_unit: LengthUnit = "cm"
    """The unit of lengths in the config, the results and any file that states no other."""
    length_class: PositiveFloat = 1.0
    """The width of a length class."""
    effort_unit: str = "unit of effort"
    """The name of one unit of effort, such as `hour fished`, for the report."""
    units: Units | None = None
    """The units of your numbers and weights, so that every label can say tonnes or thousands."""
    raise_by: Literal["weight", "number"] = "weight"
    """Raise samples by weight ratios, or by the `number` column of the landings."""
    length_weight: LengthWeight | None = None
    """The length-weight relation, which fills in missing weights. By default it is fitted to the
    data."""
    maturity_at_length: MaturityAtLength | None = None
    """Maturity by length, for a fit to lengths and for the analyses that need it."""
    raising: Raising = Raising()
    """Unsampled catch, discards and gutted weights."""
    cohorts: Cohorts = Cohorts()
    """How ages are counted, and which of them are fitted."""
    key: Key = Key()
    """The age-length key."""
    ageing_error: AgeingError | None = None
    """How ages are misread. The integrated fit applies it to the ages that it predicts."""
    model: Model = Model()
    """How catchability q and natural mortality M may vary."""
    fit: Fit = Fit()
    """The estimator and its checks."""
    reference_points: ReferencePoints | None = None
    """Agreed reference points, and how the others are estimated. `{}` asks for estimates of all."""
    advice: Advice | None = None
    """The forecast, the catch options and the advice. `{}` asks for them with every default."""
    evaluation: Evaluation | None = None
    """A test of harvest rules in closed loops."""
    scenarios: dict[str, dict[str, Any]] = {}
    """Sensitivity runs, by name. Each overrides some keys of this config."""
    survey: Survey = Survey()
    """How survey data are analysed."""
    analyses: dict[str, dict[str, Any]] = {}
    """Companion analyses, by name."""
    standard_graphs: StandardGraphs = StandardGraphs()
    """The header of the XML file for ICES."""
    truth: Truth | None = None
    """Marks the data as simulated. The report shows these values beside the estimates."""
    seed: Annotated[int, Field(ge=0)] = 1
    """The seed of all random numbers."""
