"""Add up the landings by year, and set the indices and the effort beside them."""

from fishsteps.catch.presentation import whole_weights
from fishsteps.messages import CannotEstimate
from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.production.data import ProductionData
from fishsteps.production.gather import production_data


def run(*, reads: list[Records], conversion_factors: dict[str, float]) -> Result[ProductionData]:
    """The catch is in whole weight."""
    landings, effort, indices = (stack(reads, name) for name in ("landings", "effort", "indices"))
    if landings is None or landings.empty:
        raise CannotEstimate(
            "no_catch", "There are no landings to fit.", "Check `years` and `where`."
        )
    landings, converted = whole_weights(landings, "landings", conversion_factors)
    data, notices = production_data(landings, effort, indices)
    return Result(notices=converted + notices, value=data)
