"""Settings that change only what is shown and handed in."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.sources import Text

FISH = {"fish": 1.0, "thousands": 1e3, "millions": 1e6}
KILOGRAMS = {"g": 1e-3, "kg": 1.0, "t": 1e3, "kt": 1e6, "lb": 0.45359237}
SPELLINGS = {"tonnes": "t", "tonne": "t", "grams": "g", "kilograms": "kg", "thousand": "thousands"}
SPELLINGS |= {"million": "millions", "individuals": "fish", "ones": "fish"}
SPELLINGS |= {"thousand tonnes": "kt", "kilotonnes": "kt"}


def _usual(value: Any) -> Any:
    return SPELLINGS.get(value, value) if isinstance(value, str) else value


class Units(Section):
    """The units of the numbers that your files hold. They convert no table, and refit nothing."""

    numbers: Annotated[Literal["fish", "thousands", "millions"] | None, BeforeValidator(_usual)] = (
        None
    )
    """The unit of a catch at age that you give, or of the abundance in `inputs.assessment`. A catch
    that the run raises, or converts with `catch_multiplier`, is in single fish."""
    weight: Annotated[Literal["g", "kg", "t", "kt", "lb"], BeforeValidator(_usual)] = "kg"
    """The unit of the mean weights at age, or of the landings of a production fit or an empirical
    rule. `kt` is thousands of tonnes. An input with a `weight_unit` is in kg once it is read."""


class StandardGraphs(Section):
    """What the ICES database of standard graphs asks for, and the run cannot know."""

    stock_code: Text | None = None
    """The stock's code at ICES, such as `cod.27.47d20`. By default it is `stock`."""
    contact: Text | None = None
    """The email address of the person who hands the file in."""
    category: Annotated[float, Field(ge=1, lt=7)] | None = None
    """The ICES stock category. By default it is 1, or 2 for a production fit."""
    model: Text | None = None
    """The name of the model. By default it is fishsteps, unless `inputs.assessment` is given."""
    purpose: Text = "Advice"
    """What the assessment is for."""
    year: Annotated[int, Field(ge=1900, le=2200)] | None = None
    """The year of the assessment. By default it is the year after the last catch."""
