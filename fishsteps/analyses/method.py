"""What an analysis module provides, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from fishsteps.inputs.config.base import Section
from fishsteps.inputs.screening.unread_fits import Pooling
from fishsteps.messages import Notice

__all__ = [
    "Analysis",
    "Column",
    "FromPipeline",
    "Layer",
    "Link",
    "Method",
    "Pipeline",
    "Plot",
    "Pooling",
]


@dataclass(frozen=True)
class Layer:
    """Marks drawn from columns of one of the analysis's tables.

    A `band` shades from `lower` to `upper`; on `points` those give error bars.
    """

    kind: Literal["points", "line", "band", "bars"]
    table: str
    x: str
    y: str | None = None
    lower: str | None = None
    upper: str | None = None
    group: str | None = None
    label: str | None = None

    @classmethod
    def banded(cls, table: str, x: str, y: str, prefix: str = "") -> tuple["Layer", "Layer"]:
        """A line in the band between the columns `lower` and `upper`, which may have a prefix."""
        band = cls("band", table, x, lower=f"{prefix}lower", upper=f"{prefix}upper")
        return band, cls("line", table, x, y)


@dataclass(frozen=True)
class Plot:
    """A figure as data, so that the science needs no plotting library.

    `rows` draws only the rows that have these values, as for one group of `by`.
    """

    name: str
    caption: str
    x_label: str
    y_label: str
    layers: tuple[Layer, ...]
    log_y: bool = False
    rows: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Analysis:
    """The result of a companion method.

    `fit["Z"]` is one estimate, and `fit.se("Z")` is its standard error.

    Attributes
    ----------
    estimates
        A frame with the columns parameter, estimate, se, lower and upper. The limits are those of
        a 95% confidence interval.
    reading
        The finding, in a few plain sentences.
    tables
        The tables behind the estimates, by name.
    plots
        What the report draws from those tables.
    notices
        The warnings and notes, each a `Notice`.
    covariance
        A frame with the column `parameter`, and a column for each parameter that it covers.

    Examples
    --------
    >>> from fishsteps import catch_curve
    >>> fit = catch_curve([1, 2, 3, 4], [410, 190, 105, 50])
    >>> list(fit.estimates)
    ['parameter', 'estimate', 'se', 'lower', 'upper']
    """

    estimates: pd.DataFrame
    reading: str
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    plots: tuple[Plot, ...] = ()
    notices: tuple[Notice, ...] = ()
    covariance: pd.DataFrame | None = None

    def __getitem__(self, parameter: str) -> float:
        return float(self.estimates.set_index("parameter").loc[parameter, "estimate"])

    def with_notices(self, *earlier: Notice) -> "Analysis":
        """The same result, with these notices before its own."""
        return replace(self, notices=(*earlier, *self.notices))

    def se(self, parameter: str) -> float:
        """The standard error of one parameter."""
        return float(self.estimates.set_index("parameter").loc[parameter, "se"])


@dataclass(frozen=True)
class Column:
    """A column of a method's file. A `label` stays text; an `amount` may not be negative.

    A `class` is an amount that may be open, as 30+ is, which a column NAME_plus then flags.
    The length of a `class` arrives as its lower bound, and any other length as a midpoint.
    With a `unit`, lengths arrive in the config's `length_unit` and weights in kg. A row with
    a blank in a required column is set aside, unless the column `allows_blanks`.
    """

    kind: Literal["number", "amount", "class", "age", "label", "date"] = "amount"
    required: bool = True
    unit: Literal["length", "weight", "weight squared"] | None = None
    allows_blanks: bool = False


@dataclass(frozen=True)
class Pipeline:
    """The run's own tables, already cut down by the entry's `where`, and how they were made."""

    tables: Mapping[str, pd.DataFrame]
    length_class: float = 1.0
    birthday: str = "01-01"
    plus_group: int | None = None
    summary: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class FromPipeline:
    """How a method makes its table when the entry names no file.

    `needs` and `wants` name `length_frequency`, `catch_at_age`, `ages`, `landings`, or another
    table of the run. `fit` gives the fit's summary. A table that is only wanted is left out when
    the run has none. `build` takes them and the validated settings.
    """

    needs: tuple[str, ...]
    build: Callable[[Pipeline, Any], tuple[pd.DataFrame, list[Notice]]]
    wants: tuple[str, ...] = ()


@dataclass(frozen=True)
class Link:
    """A setting that names another analysis. `take` turns its result into settings of ours.

    A setting that the user gave stands, with a notice.
    """

    methods: tuple[str, ...]
    take: Callable[[Analysis], dict[str, Any]]


@dataclass(frozen=True)
class Method:
    """An entry for `analyses:`. `run` takes the table and the validated settings.

    A method with no `columns` takes no file. Before `run` is called, `links` are filled in,
    `M: fitted` becomes `M` and `M_se`, and a `seed` of None becomes the config's.
    `more_columns` gives columns that depend on the settings. `wide_value` is the column that the
    cells fill in a table with a column for each age, length or date. The reading of a method
    that `is_answer` goes into the run's summary, and so to the terminal.
    """

    title: str
    source: str
    columns: Mapping[str, Column]
    settings: type[Section]
    run: Callable[[pd.DataFrame, Any], Analysis]
    from_pipeline: FromPipeline | None = None
    links: Mapping[str, Link] = field(default_factory=dict)
    more_columns: Callable[[Any], Mapping[str, Column]] | None = None
    pooling: Pooling = Pooling()
    wide_value: str | None = None
    is_answer: bool = False

    def columns_for(self, settings: Any) -> dict[str, Column]:
        """All the columns that are read under these settings."""
        return {**self.columns, **(self.more_columns(settings) if self.more_columns else {})}
