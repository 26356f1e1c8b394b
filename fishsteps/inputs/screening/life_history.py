"""Weights, maturity and M that are out of reason for their own age and year."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.inputs import limits
from fishsteps.inputs.screening.by_age import ByAge, middle, nearby, shifted, spread
from fishsteps.inputs.screening.checks import UNIT_SLIP, Case, File, Inputs, check, times
from fishsteps.inputs.screening.cohorts import ODD_VALUE, SPREADS, total_mortality
from fishsteps.numerics.groups import tabulate

WEIGHTS = ("stock_weight", "catch_weight", "mean_weight")
# How far a value may lie from its age's in the years around it, and in all years.
NEARBY_RATIO, OVERALL_RATIO = 5.0, 8.0
SHARE_APART = 0.3
# Even long-lived fish lose this much to natural deaths over the ages of an assessment.
LEAST_DEATHS = 0.3


def _cases(
    table: ByAge, odd: Flags, usual: Floats, than: str, minor: Flags | bool = False
) -> Iterator[Case]:
    """A case for each year with odd cells, which gives the figures of the first of them."""
    usual = np.broadcast_to(usual, odd.shape)
    for part, year in np.argwhere(odd.any(axis=2)):
        ages = np.flatnonzero(odd[part, year])
        rows, cell = table.rows(part, year, ages), (part, year, ages[0])
        text = f"is {table.values[cell]:.4g}, against {usual[cell]:.3g} {than}."
        cure = table.file.if_codes(table.column, table.values[part, year, ages])
        yield table.case(rows, text, cure=cure, minor=(odd & minor)[part, year, ages].all())


def _far_from_other_years(table: ByAge, minor: Flags | bool = False) -> Iterator[Case]:
    logs = table.logs
    near, overall = nearby(logs), middle(logs, 1, fewest=3)
    odd = np.zeros(logs.shape, dtype=bool)
    for usual, ratio in ((near, NEARBY_RATIO), (overall, OVERALL_RATIO)):
        apart = np.maximum(np.log(ratio), SPREADS * spread(logs - usual))
        odd |= np.abs(logs - usual) > apart
    # Beside a block of wrong years, the sound ones differ from their neighbours too.
    odd &= ~(np.abs(logs - overall) < np.log(NEARBY_RATIO) / 2)
    yield from _cases(table, odd, np.exp(overall), "in a usual year", minor)


def _far_from_other_ages(table: ByAge, rise: float, fall: float) -> Iterator[Case]:
    """Ages that break the run of their neighbours: `rise` and `fall` bound one step of age."""
    # One sample's mean weight at a scarce age may be that of a single fish.
    usual = middle(table.logs, 1, fewest=3 if table.column == "mean_weight" else 1)
    step = usual - shifted(usual, 0, 1)
    before = shifted(step, 0, 1)
    # Young fish grow fast, so a step is too large only if it is larger than the one before it.
    wrong = (step < -np.log(fall)) | (step > np.log(rise) + np.maximum(before, 0))
    for part, _, age in np.argwhere(wrong & ~(shifted(wrong, 0, 1) > 0)):
        rows = table.rows(part, slice(None), [age - 1, age])
        text = f"changes by a factor of {np.exp(step[part, 0, age]):.2g} from one age to the next."
        yield table.case(rows, text, years=False)


@check(UNIT_SLIP, "biology", "assessment", "catch_at_age")
def weights_at_age(file: File, _: Inputs) -> Iterator[Case]:
    """Mean weights far from those of their age in other years, or from those of the next age."""
    for table in filter(None, (ByAge.of(file, column) for column in WEIGHTS)):
        # The weight of the youngest fish depends on the month, and on the few that were caught.
        youngest = np.arange(table.values.shape[2]) == 0
        light = table.logs < shifted(middle(table.logs, 1), 0, -1) + np.log(2)
        yield from _far_from_other_years(table, minor=youngest & light)
        yield from _far_from_other_ages(table, rise=3, fall=2)


@check(UNIT_SLIP)
def weights_of_stock_and_catch(inputs: Inputs) -> Iterator[Case]:
    """The fish of one age weigh about the same in the stock and in the catch."""
    usual = {}
    for file in inputs.of("biology", "assessment", "catch_at_age"):
        for name in (name for name in (*WEIGHTS, "landings_weight") if name in file.frame):
            weight = file.frame[name].to_numpy()
            if len(rows := np.flatnonzero(weight > 0)):
                age, ages = file.frame["age"].to_numpy()[rows], range(limits.OLDEST_AGE)
                means = tabulate(0 * age, age, np.log(weight[rows]), [0], ages, mean=True)
                usual[name] = file, rows, means
    for (name, (file, rows, means)), (other, (its_file, its_rows, its_means)) in pairwise(
        usual.items()
    ):
        ratio = np.exp(middle(means - its_means, 1).item())
        if not 1 / NEARBY_RATIO < np.nan_to_num(ratio, nan=1) < NEARBY_RATIO:
            text = (
                f"'{file.heading(name)}' is {times(ratio)} '{its_file.heading(other)}' in "
                f"{its_file.origin(its_rows, other)[0]} at the same ages."
            )
            yield file.case(rows, text, column=name)
            return


@check(ODD_VALUE, "biology", "assessment")
def shares_at_age(file: File, _: Inputs) -> Iterator[Case]:
    """Maturity that falls with age or stays low, and shares far from those of other years."""
    for column in ("maturity", "F_before_spawning", "M_before_spawning"):
        if (table := ByAge.of(file, column)) is None or not table.values.any():
            continue
        values = table.values
        if column == "maturity":
            # The fit takes a year of zeros as not measured, and says so.
            values = np.where((values > 0).any(axis=2, keepdims=True), values, np.nan)
        usual = nearby(values)
        odd = np.abs(values - usual) > np.maximum(SHARE_APART, SPREADS * spread(values - usual))
        if column != "maturity":
            yield from _cases(table, odd, usual, "in the years around it")
            continue
        younger = np.fmax.accumulate(values, axis=2)
        falls = (values < younger - SHARE_APART) & (values < younger / 2)
        yield from _cases(table, falls, younger, "at a younger age")
        # Fish do mature a year earlier or later, which moves a share by much, but not to nothing.
        odd &= (values < usual / NEARBY_RATIO) | (values > usual * NEARBY_RATIO)
        yield from _cases(table, odd & ~falls, usual, "in the years around it")
        if 0 < (highest := np.nanmax(table.values)) < SHARE_APART:
            yield table.case(table.rows(), f"is never above {highest:.2g}.", False, False)


@check(ODD_VALUE, "biology", "assessment")
def natural_mortality(file: File, inputs: Inputs) -> Iterator[Case]:
    """M far from that of other years and ages, above all the deaths, or next to nothing."""
    if (table := ByAge.of(file, "M")) is None:
        return
    yield from _far_from_other_years(table)
    # M falls steeply over the first ages.
    yield from _far_from_other_ages(table, rise=3, fall=6)
    usual = middle(table.values, 1)
    yield from _cases(table, (table.values == 0) & (usual > 0), usual, "in a usual year")
    if not file.frame["span"].iloc[table.rows()].isin(["month", "quarter", "half"]).any():
        M, catch = middle(usual.ravel(), 0).item(), inputs.whole.get("catch_at_age")
        Z = total_mortality(catch) if catch else np.nan
        if 2 * max(Z, 0.3) < M:
            text = f"is about {M:.2g}, but cohorts in the catch fall by a Z of only {Z:.2g} a year."
            yield table.case(table.rows(), text, False, False)
        elif M * (oldest := file.frame["age"].max()) < LEAST_DEATHS / 2 * min(oldest / 5, 2):
            text = f"is about {M:.2g}, so next to no fish die of natural causes by age {oldest:g}."
            yield table.case(table.rows(), text, False, False)
