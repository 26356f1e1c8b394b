"""The three conditions of Stamper's section IX, and the remedies of its Table 4."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.cohort_catch import CohortCatch
from fishsteps.messages import Notice
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.estimates import cell_columns, in_time_order
from fishsteps.mortality.fit import RateFit

# The paper's own readings of "much less than 1" and "much more than 1".
SMALL = 0.1
MANY = 100


def condition_table(equations: Equations, fit: RateFit, catch: CohortCatch) -> pd.DataFrame:
    """Each condition's value in every fitted cell, and whether it is met."""

    cells, point = equations.ratios.cells, equations.at(fit.theta)
    place = cells["stratum"].to_numpy(), cells["column"].to_numpy()

    def of_cells(values: Floats | None) -> Floats:
        return np.full(len(cells), np.nan) if values is None else values[place]

    mortality = point.q * equations.effort + point.M * equations.years
    # With q unknown, all of the mortality may be fishing.
    fishing = mortality if fit.confounded else point.q * equations.effort
    key_variation = of_cells(catch.key_variability) * np.sqrt(np.abs(fishing))
    table = cell_columns(equations).assign(
        mortality_in_interval=mortality,
        catch=cells["catch"],
        key_variation=key_variation,
        short_interval=mortality <= SMALL,
        enough_catch=cells["catch"] >= MANY,
        steady_key=~(key_variation > SMALL),
    )
    return in_time_order(table[equations.ratios.observed])


def tau_bounds(equations: Equations, catch: CohortCatch) -> pd.DataFrame:
    """Section VIII's upper bound on τ(L̂), from the bounds on sampling error and on the key's."""
    ratios = equations.ratios
    if catch.sampling_bound is None or catch.key_bound is None:
        return pd.DataFrame()
    place = ratios.cells["stratum"].to_numpy(), ratios.cells["column"].to_numpy()
    size, (first, second) = ratios.cells["catch"].to_numpy(), ratios.pairs
    sampling = (catch.sampling_bound[place] / size) ** 2 + 1 / size
    key = catch.key_bound[place] / size
    cells = cell_columns(equations)
    table = cells.iloc[first].assign(
        next_interval_start=cells["interval_start"].to_numpy()[second],
        tau=ratios.tau(),
        tau_bound=np.sqrt(sampling[first] + sampling[second]) + key[first] + key[second],
    )
    return in_time_order(table)


def condition_notices(table: pd.DataFrame, fit: RateFit, counted_in_fish: bool) -> list[Notice]:
    """One notice for each condition that some cells fail. A warning only where it matters."""
    exact = fit.method == "gls"
    yearly = table["interval_start"].dt.month.nunique() == 1
    longer = "" if yearly else ", or use a longer `interval`"
    kinds = [
        (
            "short_interval",
            "long_intervals",
            f"more than {SMALL:.0%} of the cohort dies within the time step",
            "The fit uses the exact term for deaths within a time step, so it only assumes that "
            "effort is spread evenly. If it is not, use a shorter `interval`, where the files' "
            "dates allow one."
            if exact
            else "Set `fit.method: gls`, which does not need this.",
            not exact,
        ),
        (
            "enough_catch",
            "small_catches",
            f"the cohort's catch is under {MANY}",
            f"Lower the last of `cohorts.fit_ages`{longer}."
            + ("" if counted_in_fish else " Ignore this if the catch is in thousands."),
            counted_in_fish,
        ),
        (
            "steady_key",
            "variable_key",
            "chance deaths could change the key noticeably",
            "Widen `length_class`, or group the oldest ages with `cohorts.plus_group`. Stamper's "
            "test is stricter than is needed, and the confidence intervals already carry the "
            "key's error.",
            False,
        ),
    ]
    return [
        Notice(
            code,
            f"In {failed:.0%} of the fitted cells {fault} (see the table `conditions`).",
            remedy,
            level="warning" if matters and failed > 0.1 else "note",
        )
        for column, code, fault, remedy, matters in kinds
        if (failed := 1 - table[column].mean()) > 0
    ]
