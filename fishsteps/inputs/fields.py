"""The columns of each input."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal[
    "number",
    "amount",
    "class",
    "positive",
    "duration",
    "length",
    "weight",
    "sample weight",
    "fish weight",
    "mean weight",
    "proportion",
    "catch",
    "age",
    "exact age",
    "label",
    "date",
    "sex",
    "mature",
]
# The kinds that say what a row is about, and are never added up.
DESCRIBING = {"label", "date", "sex", "mature", "age", "exact age", "length", "class"}
Blank = Literal["keep", "refuse", "set_aside"]


@dataclass(frozen=True)
class Field:
    """A column: how it is parsed, whether a file must have it, and what a blank cell does.

    A blank is refused where leaving the row out would shrink a total, and set aside where
    that only makes a sample smaller.
    """

    kind: Kind
    required: bool = False
    blank: Blank = "keep"


ID = Field("label", True, "refuse")
DATE = Field("date", True, "refuse")
ZONE = Field("label", blank="refuse")
LENGTH = Field("length", True, "set_aside")
COUNT = Field("amount", blank="refuse")
AGE = Field("age", True)
SEX = Field("sex")
SHARE = Field("proportion")

# The reader turns these into `se`.
RELATIVE_ERRORS = {"cv": Field("amount"), "log_se": Field("amount")}
GRADING = {"catch_category": Field("label"), "size_grade": Field("label")}
PRESENTATION = {"presentation": Field("label"), "conversion_factor": Field("positive")}
SAMPLE = {
    "sample_id": Field("label"),
    "length": LENGTH,
    "sex": SEX,
    "count": COUNT,
    "sample_weight": Field("sample weight"),
    "landing_weight": Field("sample weight"),
    "date": Field("date"),
    "zone": Field("label"),
    "fleet": Field("label"),
    "trip_effort": Field("amount"),
    **GRADING,
    **PRESENTATION,
}

INPUTS: dict[str, dict[str, Field]] = {
    "landings": {
        "date": DATE,
        "zone": ZONE,
        "landing_id": Field("label"),
        "weight": Field("weight", True, "refuse"),
        "number": Field("amount"),
        "fleet": ZONE,
        **GRADING,
        **PRESENTATION,
    },
    "effort": {
        "date": DATE,
        "zone": ZONE,
        "effort": Field("amount", True, "refuse"),
        "fleet": ZONE,
    },
    "lengths": {"landing_id": ID, **SAMPLE},
    "length_frequency": {
        "date": DATE,
        "length": Field("length", True, "refuse"),
        "count": Field("amount", True, "refuse"),
        "zone": ZONE,
        "fleet": ZONE,
        "catch_category": Field("label"),
        "sex": SEX,
        "sample_size": Field("amount"),
    },
    "ages": {
        "landing_id": Field("label"),
        **SAMPLE,
        "age": AGE,
        "weight": Field("fish weight"),
        "fish_presentation": Field("label"),
    },
    "tags": {
        "length": LENGTH,
        "recapture_length": LENGTH,
        "days": Field("amount", True, "set_aside"),
        "sex": SEX,
    },
    "catch_at_age": {
        "date": DATE,
        "zone": ZONE,
        "sex": SEX,
        "age": Field("age", True, "refuse"),
        "catch": Field("catch", True, "set_aside"),
        "se": Field("catch"),
        **RELATIVE_ERRORS,
        "mean_weight": Field("mean weight"),
        "effort": Field("amount"),
        "fleet": ZONE,
    },
    "indices": {
        "series": ZONE,
        "date": DATE,
        "index": Field("amount", True, "set_aside"),
        "age": Field("age"),
        "se": Field("amount"),
        **RELATIVE_ERRORS,
        "zone": Field("label"),
        "sex": SEX,
        "start": SHARE,
        "end": Field("amount"),
        "effort": Field("amount"),
    },
    "biology": {
        "date": Field("date"),
        "age": Field("age", True, "refuse"),
        "sex": SEX,
        "stock_weight": Field("mean weight"),
        "catch_weight": Field("mean weight"),
        "maturity": SHARE,
        "M": Field("amount"),
        "F_before_spawning": SHARE,
        "M_before_spawning": SHARE,
        "landed_fraction": SHARE,
        "landings_weight": Field("mean weight"),
        "discard_weight": Field("mean weight"),
    },
    "survey_hauls": {
        "haul_id": ID,
        "date": DATE,
        "stratum": ZONE,
        "duration": Field("duration"),
        "swept_area": Field("positive"),
        "total_number": Field("amount"),
    },
    "survey_lengths": {
        "haul_id": ID,
        # A count with no length is a catch that was not measured.
        "length": Field("length", True),
        "sex": SEX,
        "count": COUNT,
        "date": Field("date"),
        "raising_factor": Field("positive"),
        "fraction_weight": Field("amount"),
        "subsample_weight": Field("amount"),
        "sampling_fraction": SHARE,
        "total_number": Field("amount"),
    },
    "survey_fish": {
        "haul_id": Field("label", True),
        "date": Field("date"),
        "stratum": Field("label"),
        "source": Field("label"),
        "country": Field("label"),
        "length": LENGTH,
        "age": Field("age"),
        "sex": SEX,
        "mature": Field("mature"),
        "count": COUNT,
        "weight": Field("fish weight"),
    },
    "survey_strata": {"stratum": ID, "area": Field("positive", True, "refuse")},
}
INPUTS["assessment"] = INPUTS["biology"] | {
    "date": DATE,
    "abundance": Field("amount", True),
    "F": Field("amount", True),
}

# What the cells of a wide table hold.
WIDE_VALUES = {
    "landings": "weight",
    "effort": "effort",
    "lengths": "count",
    "length_frequency": "count",
    "ages": "count",
    "catch_at_age": "catch",
    "indices": "index",
    "survey_lengths": "count",
    "survey_fish": "count",
}
BIOLOGY_WORDS = {
    "stock_weight": "stock weight",
    "catch_weight": "catch weight",
    "maturity": "maturity",
    "M": "M",
    "F_before_spawning": "share of F before spawning",
    "M_before_spawning": "share of M before spawning",
    "landed_fraction": "share landed",
    "landings_weight": "weight of landed fish",
    "discard_weight": "weight of discarded fish",
}
# The name of the one series of a table of indices that names none.
ONLY_SERIES = "index"

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}
GRAMS = {"g": 1.0, "kg": 1000.0, "t": 1e6, "lb": 453.59237}


def is_rate(name: str, fields: Mapping[str, Field]) -> bool:
    """Whether a value says the same of every row that shares it, and is never added up."""
    same = name in fields and fields[name].kind in ("proportion", "mean weight", "duration")
    return same or name in ("M", "cv", "log_se", "raising_factor", "conversion_factor")


def amount_of(fields: Mapping[str, Field]) -> tuple[str | None, str]:
    """The column by which the rows of a table weigh in a warning, and the word for it."""
    if "count" in fields:
        return "count", "fish"
    for name, noun in (("catch", "catch"), ("weight", "weight"), ("effort", "effort")):
        if name in fields and fields[name].required and "date" in fields:
            return name, noun
    return None, "rows"


def is_season(start: Any, end: Any) -> Any:
    """Whether shares of a year are a season. Up to half a year may run over New Year."""
    return (
        (start >= 0)
        & (start <= 1)
        & (end >= 0)
        & (end <= 1.5)
        & ((start <= end) | (start - end >= 0.5))
    )
