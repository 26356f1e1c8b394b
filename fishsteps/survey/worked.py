"""One survey after its analysis, with the hauls' terms that its tables do not hold."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.survey.columns import Columns
from fishsteps.survey.design import Estimate
from fishsteps.survey.sample import Sample


@dataclass(frozen=True)
class AtAge:
    """Numbers by sex and age. `groups` has sex, age, plus, number, mean_weight and maturity."""

    groups: Columns
    number: Estimate


@dataclass(frozen=True)
class Worked:
    """A survey of one year. `at_age` is None if it has no aged fish."""

    year: int
    survey: str
    sample: Sample
    at_age: AtAge | None

    @property
    def label(self) -> str:
        return survey_label(self.year, self.survey)

    def _year_share(self, date: pd.Timestamp) -> float:
        return float((date.day_of_year - 1) / (365 + date.is_leap_year))

    @property
    def middle(self) -> float:
        """The share of the year that had passed at the mean date of the hauls."""
        return self._year_share(pd.Series(self.sample.hauls["date"]).mean())

    @property
    def timing(self) -> tuple[float, float]:
        """The shares of the year at which the hauls start and end."""
        dates, span = pd.Series(self.sample.hauls["date"]), self.sample.hauls["span"][-1]
        last = {"week": 1 / 52, "month": 1 / 12, "quarter": 1 / 4, "half": 1 / 2, "year": 1}
        end = self._year_share(dates.max()) + last.get(span, 1 / 366)
        return self._year_share(dates.min()), min(end, 1.0)


def survey_label(year: int, survey: str) -> str:
    """Such as '2009 Q1'."""
    return str(year) if survey == "all" else f"{year} {survey}"


def by_series(surveys: list[Worked]) -> dict[str, list[Worked]]:
    """The years of each survey."""
    series = defaultdict(list)
    for survey in surveys:
        series[survey.survey].append(survey)
    return dict(series)


def haul_catches(survey: Worked) -> pd.DataFrame:
    """What each haul caught, and its catch rate as a `level` within its survey."""
    sample = survey.sample
    rate = sample.number / sample.design.share[: len(sample.number)]
    columns = {
        name: sample.hauls[name] for name in ("haul_id", "stratum", "total_number", "caught")
    }
    # Each survey has its own scale, and the offset gives an empty haul a logarithm.
    level = rate / rate.mean() + 0.1 if rate.mean() > 0 else np.nan
    return pd.DataFrame(columns).assign(level=level, survey=survey.label, series=survey.survey)
