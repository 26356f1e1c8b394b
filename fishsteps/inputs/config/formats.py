"""The inputs that come in the field's own formats, and the `survey` section."""

from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.sources import Source


class Datras(Source):
    """An ICES DATRAS exchange file."""


class Lowestoft(Source):
    """A Lowestoft index or tuning file."""


class Survey(Section):
    """How survey data are analysed."""
