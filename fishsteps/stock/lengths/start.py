"""From samples without a key to the data of the integrated fit.

A rough fit shares the lengths among ages. Those numbers at age only tell the integrated fit where
to start and which ages each series catches. What it fits are the lengths.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch import periods
from fishsteps.catch.cell_catch import cell_catch, fleet_catches
from fishsteps.catch.cohort_catch import cohort_catch
from fishsteps.catch.fleets import FleetCatches
from fishsteps.catch.keys.measured import Measured, measure
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.inputs.config.model import Cohorts
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem, counted
from fishsteps.stock.data.gather import FEWEST_YEARS
from fishsteps.stock.lengths import gathering
from fishsteps.stock.lengths.data import LengthData, LengthSeries
from fishsteps.stock.lengths.frequencies import FEWEST_GROUPS, Frequencies
from fishsteps.stock.lengths.growth import Growth
from fishsteps.stock.lengths.key import Fleets, ages_at_length, key_of, without_traces
from fishsteps.stock.lengths.rough import Choices, expected_parts, lay_out, rough_series
from fishsteps.stock.lengths.search import (
    FEWEST_AGED,
    End,
    require_same_unit,
    rival_notices,
    search,
)
from fishsteps.survey.indices import INDICES, SurveyLengths

FEWEST_SURVEYS = 3
NO_INDICES = pd.DataFrame(columns=INDICES.split())


@dataclass(frozen=True)
class LengthStart:
    """The `lengths`, with the rough catch at age of the `fleets` and rough `indices` at age."""

    fleets: FleetCatches
    indices: pd.DataFrame
    lengths: LengthData


def given_growth(settings: Settings, sexes: int) -> Growth:
    """A curve for each sex, each estimated on its own."""
    assert settings.growth is not None
    curves = [settings.growth, settings.male_growth or settings.growth][:sexes]
    return Growth.of(curves, settings.seasonal_growth)


def start_from_lengths(
    samples: Samples,
    surveys: list[SurveyLengths],
    settings: Settings,
    cohorts: Cohorts,
    misreading: Floats | None = None,
    tags: pd.DataFrame | None = None,
    maturity: tuple[float, float] | None = None,
) -> tuple[LengthStart, list[End], list[Notice]]:
    """Also gives the ends of the search for growth."""
    _require_years(samples)
    measured = measure(samples)
    fleets, landed, notices = gathering.of_fleets(measured, _minimum_size(samples, settings))
    notices += measured.split.notices if measured.split else []
    years, said = _surveys(samples, surveys)
    found = [
        gathering.of_survey(each, samples.strata.interval, samples.strata.birthday)
        for each in years
    ]
    found = [
        replace(each, name=each.name + " (index)" * (each.name in samples.raising.cells.fleets))
        for each in found
    ]
    every = fleets + found
    given = given_growth(settings, len(samples.cohort_sexes))
    lead = max(every, key=lambda each: (max(each.aged.sum(), FEWEST_AGED), each.fish.sum()))
    for each in every:
        _require_groups(each)
    require_same_unit(lead, given)
    ends = search(lead, given, misreading)
    choices = Choices(
        settings.first_age, _first_flat(cohorts), cohorts.plus_group, settings.selection, misreading
    )
    shapes, last, more = lay_out(lead, ends[0].shapes, choices)
    of_survey = Choices(misreading=misreading)

    def rough(data: Frequencies) -> LengthSeries:
        own = choices if any(data is each for each in fleets) else of_survey
        return rough_series(data, shapes, last, own, data is lead)

    leading = rough(lead)
    shapes = leading.shapes
    series = {each.name: leading if each is lead else rough(each) for each in every}
    parts = {
        name: expected_parts(own.data, own.shapes, own.weights) for name, own in series.items()
    }
    indices = [
        _indices(own, each.name, parts[each.name], cohorts.by_sex)
        for own, each in zip(years, found, strict=True)
    ]
    start = LengthStart(
        _rough_catch(measured, [(each, parts[each.name]) for each in fleets]),
        pd.concat(indices, ignore_index=True) if indices else NO_INDICES,
        LengthData(
            series,
            shapes.growth,
            landed,
            gathering.length_weight(measured),
            maturity,
            misreading,
            tags,
        ),
    )
    return start, ends, notices + said + more + rival_notices(ends)


def _minimum_size(samples: Samples, settings: Settings) -> float:
    size = settings.selection.l50 if settings.selection and not settings.selection.range else 0.0
    if size >= samples.midpoints[-1]:
        message = f"`key.selection.l50` is {size:g}, and no measured fish is that long."
        raise InputError(Problem(message, "Give it in the config's `length_unit`."))
    return size


def _rough_catch(measured: Measured, fleets: Fleets) -> FleetCatches:
    samples, shares = measured.samples, without_traces(measured, ages_at_length(measured, fleets))
    first = int(shares.any(axis=(0, 1, 2)).argmax())
    key = key_of(measured, shares[..., first:], first)
    return fleet_catches(cell_catch(samples, key, cohort_catch(samples, key)))


def _first_flat(cohorts: Cohorts) -> int | None:
    if (given := cohorts.fit_ages) is None:
        return None
    ranges = given.values() if isinstance(given, dict) else [given]
    return int(np.ceil(max(first for first, _ in ranges)))


def _require_years(samples: Samples) -> None:
    strata = samples.all_strata
    years = periods.age_zero_cohort(strata.number, strata.interval, strata.birthday)
    if np.ptp(years) + 1 < FEWEST_YEARS:
        raise CannotEstimate(
            "no_fit",
            f"A fit to lengths needs the catch of at least {FEWEST_YEARS} years to give q and M.",
            "Add years. For growth and Z alone, date the lengths and keep no other input.",
        )


def _require_groups(data: Frequencies) -> None:
    if len(data.middles) < FEWEST_GROUPS:
        who = "" if data.name == "all" else f" of {data.name}"
        raise InputError(
            Problem(
                f"The lengths{who} fill only {counted(len(data.middles), 'class', 'classes')}, "
                "which cannot show cohorts.",
                "Narrow `length_class`, and check `length_unit` and `key.selection`.",
            )
        )


def _surveys(
    samples: Samples, surveys: list[SurveyLengths]
) -> tuple[list[list[SurveyLengths]], list[Notice]]:
    """The years of each survey that can be fitted: those of the catch, and the next."""
    strata = samples.all_strata
    years = periods.age_zero_cohort(strata.number, strata.interval, strata.birthday)
    found, notices = [], []
    for name in dict.fromkeys(each.series for each in surveys):
        own = [each for each in surveys if each.series == name]
        year = gathering.survey_dates(own, strata.interval, strata.birthday)[0]
        sound = [each.number.sum() > 0 and not np.isnan(each.covariance).any() for each in own]
        kept = (year >= years.min()) & (year <= years.max() + 1) & sound
        kept &= kept.sum() >= FEWEST_SURVEYS
        if kept.any():
            found.append([each for each, used in zip(own, kept, strict=True) if used])
        if not kept.all():
            message = (
                f"The lengths of {name} are left out in {counted((~kept).sum(), 'year')}. A survey "
                f"needs fish and more than one haul, in at least {FEWEST_SURVEYS} years that match "
                "the catch."
            )
            lost = tuple(str(each.year) for each, used in zip(own, kept, strict=True) if not used)
            notices.append(Notice("rows_set_aside", message, "Add the catch of those years.", lost))
    return found, notices


def _indices(years: list[SurveyLengths], name: str, parts: Floats, by_sex: bool) -> pd.DataFrame:
    """A survey's rough numbers, as rows of the input `indices`."""
    numbers = parts.sum(axis=2)
    sample, sex, age = cell = np.nonzero(numbers)
    rows = pd.DataFrame(
        [(each.year, each.start, each.end) for each in years], columns=["year", "start", "end"]
    ).iloc[sample]
    rows = rows.assign(
        series=name,
        date=pd.to_datetime(rows["year"].astype(str), format="%Y"),
        span="year",
        index=numbers[cell],
        age=age * 1.0,
        plus=age == numbers.shape[2] - 1,
        sex=np.array(["F", "M"] if by_sex else ["U"])[sex],
        file="surveys",
        row=np.arange(len(age)) + 2,
    )
    return rows.reindex(columns=INDICES.split())
