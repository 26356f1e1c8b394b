"""The integrated fit."""

from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.pipeline.result import Result
from fishsteps.stock.assessment import StockFit, assess_stock
from fishsteps.stock.data.series import StockData
from fishsteps.stock.setup import set_up
from fishsteps.stock.verdicts import foreseen


def run(
    *, data: StockData, model: Model, cohorts: Cohorts, start: StockFit | None = None
) -> StockFit:
    """The stock by year, q, M and selectivity."""
    return assess_stock(data, model, cohorts, start)


def check(*, data: StockData, model: Model, cohorts: Cohorts) -> Result[None]:
    """Refuse settings that do not suit the data, and say what the fit will lack."""
    setup = set_up(data, model, cohorts)
    return Result(notices=foreseen(setup.data, setup.structure) + setup.notices)
