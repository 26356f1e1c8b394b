"""Fit q and M."""

from typing import Any

from fishsteps.inputs.config.model import Model
from fishsteps.messages import Notice
from fishsteps.mortality.fit import build_equations
from fishsteps.mortality.log_ratios import LogRatios
from fishsteps.mortality.one_fleet import OneFleetFit
from fishsteps.pipeline.result import Result

SEXES_POOLED = Notice(
    "terms_dropped",
    "The model has terms by sex, but the cohorts pool the sexes, so those terms were dropped.",
    "Set `cohorts.by_sex: true`.",
)


def run(
    *, ratios: LogRatios, model: Model, method: str, draws: int, seed: int
) -> Result[OneFleetFit]:
    """The estimates, as tables and for the summary."""
    result = Result.of_fit(OneFleetFit.of(ratios, model.q, model.M, method, draws, seed))
    if (model.q.by_sex or model.M.by_sex) and "all" in ratios.fit_ages:
        result.notices.append(SEXES_POOLED)
    return result


def check(*, ratios: LogRatios, model: Model, method: str, **_: Any) -> Result[None]:
    """Refuse a model that does not suit the data."""
    build_equations(ratios, model.q, model.M, method)
    return Result()
