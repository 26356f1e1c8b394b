"""Lay the catch, the effort, the indices and the biology on one grid."""

from dataclasses import replace

import pandas as pd

from fishsteps.catch.fleets import Catches
from fishsteps.inputs.config.model import Model
from fishsteps.inputs.config.structure import Series
from fishsteps.messages import Notice
from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.pipeline.steps.survey import SurveyEstimates
from fishsteps.stock.data.gather import stock_data
from fishsteps.stock.data.series import StockData
from fishsteps.stock.lengths.misreading import Misreading
from fishsteps.stock.lengths.start import LengthStart
from fishsteps.stock.setup import still_true


def _joined(*frames: pd.DataFrame | None) -> pd.DataFrame | None:
    found = [frame for frame in frames if frame is not None and len(frame)]
    return pd.concat(found, ignore_index=True) if found else None


def run(
    *,
    catch: Catches | LengthStart,
    misreading: Misreading | None,
    survey: SurveyEstimates | None,
    reads: list[Records],
    fixed: float | dict[str, float] | None,
    series: dict[str, Series],
) -> Result[StockData]:
    """The run's own surveys are indices too, and fill the gaps in the given biology."""
    effort = stack(reads, "effort")
    if effort is None:
        effort = getattr(catch, "effort", None)
    surveyed = catch.indices if isinstance(catch, LengthStart) else survey and survey.indices
    indices = _joined(*(read.frames.get("indices") for read in reads), surveyed)
    # A Lowestoft set comes with its catch. The input `biology` overrides it.
    own, of_a_set = (
        _joined(*(r.frames.get("biology") for r in reads if ("catch_at_age" in r.frames) == whole))
        for whole in (False, True)
    )
    tables = (own, of_a_set, _joined(survey and survey.biology))
    biology = [rows for rows in tables if rows is not None]
    M = {int(age): rate for age, rate in fixed.items()} if isinstance(fixed, dict) else fixed
    # What the run's own surveys measure is no guess.
    ours = surveyed["series"].unique() if isinstance(surveyed, pd.DataFrame) else []
    measures = dict.fromkeys(ours, "biomass")
    measures |= {name: each.measures for name, each in series.items() if each.measures}
    fleets = catch.fleets
    if fleets.plus_group is None and any("catch_at_age" in read.frames for read in reads):
        # A Lowestoft set has a plus group unless it, or the config, says that it has none.
        fleets = replace(fleets, plus_group=int(fleets.ages[-1]) + 1)
    said: list[Notice] = []
    # An index may see ages that the catch lacks, and then the stock keeps them.
    aged_index = indices is not None and (indices["age"] <= fleets.ages[0]).any()
    if misreading is not None and not (aged_index or isinstance(catch, LengthStart)):
        fleets, said = misreading.without_false_ages(fleets)
    lengths = catch.lengths if isinstance(catch, LengthStart) else None
    data, notices = stock_data(fleets, effort, indices, biology, M, measures, lengths)
    if misreading is not None:
        data = replace(data, misreading=misreading.of_stock(data))
    named = {name: ages for read in reads for name, ages in read.series.items()}
    config = next((read.sam_config for read in reads if read.sam_config), None)
    absent = tuple(name for name in named if name not in data.series)
    data = replace(data, absent=absent, sam_config=config and replace(config, series=named))
    return Result(notices=still_true(said + notices, data, Model(series=series)), value=data)
