"""Enter the chain after the key, with catch at age from a file."""

from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.catch.annual import given_annual_catch_at_age
from fishsteps.catch.cohort_catch import catch_table
from fishsteps.catch.fleets import Catches, fleet_table
from fishsteps.catch.given import given_catch
from fishsteps.inputs.lowestoft.write import on_grid
from fishsteps.inputs.lowestoft.write_series import through
from fishsteps.numerics.groups import tabulate, weighted_mean, year_of
from fishsteps.pipeline.result import Records, Result, stack


@dataclass(frozen=True, kw_only=True)
class GivenCatches(Catches):
    """Catch at age from a file, with any effort that the file holds."""

    effort: pd.DataFrame | None


def run(
    *,
    reads: list[Records],
    interval: str | None,
    birthday: str,
    by_sex: bool,
    plus_group: int | None,
) -> Result[GivenCatches]:
    """ξ as given, and any effort that came with it."""
    rows = stack(reads, "catch_at_age")
    catch, effort, notices = given_catch(
        rows,
        interval=interval,
        birthday=birthday,
        by_sex=by_sex,
        plus_group=plus_group,
        blank=stack(reads, "unknown_catch"),
    )
    fleets = catch.fleets
    annual = given_annual_catch_at_age(fleets)
    if (biology := stack(reads, "biology")) is not None:
        weights = _catch_weights(rows, biology, annual, catch.ages[-1])
        annual["mean_weight"] = annual["mean_weight"].fillna(pd.Series(weights))
    tables = {
        "catch_at_age": catch_table(catch),
        "annual_catch_at_age": annual,
    }
    if fleets.named:
        tables["catch_at_age_by_fleet"] = fleet_table(fleets)
    if (alone := stack(reads, "effort_without_ages")) is not None:
        effort = pd.concat([effort, alone], ignore_index=True)
    value = GivenCatches(
        **{each.name: getattr(catch, each.name) for each in fields(catch)},
        effort=effort if len(effort) else None,
    )
    return Result(tables, {"interval": catch.strata.interval}, notices, value=value)


def _catch_weights(
    rows: pd.DataFrame, biology: pd.DataFrame, annual: pd.DataFrame, last_age: int
) -> Floats:
    """For each row of `annual`, from `biology`. A plus group's is the mean of the fish in it."""
    year, age, own = year_of(rows["date"]), rows["age"].to_numpy(), annual["age"].to_numpy()
    years, ages = through(year), through([*age, *own])
    weights = on_grid([biology], "catch_weight", years, ages)
    old, numbers = np.array(ages) >= last_age, tabulate(year, age, rows["catch"], years, ages)
    weights[:, last_age - ages[0]] = weighted_mean(weights.T[old], numbers.T[old])
    return weights[annual["year"].to_numpy() - years[0], own - ages[0]]
