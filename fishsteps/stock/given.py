"""Another model's numbers and F at age, laid out so that they get the same advice as a fit."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pandas as pd

from fishsteps.advice import projection
from fishsteps.advice.ages import HORIZON, AgeBasis, schedule_of
from fishsteps.advice.protocol import Trajectory
from fishsteps.arrays import Flags, Floats
from fishsteps.catch.rows import rows_where
from fishsteps.engine.uncertainty import Z95
from fishsteps.fits.advising import Advising
from fishsteps.messages import InputError, Notice, Problem, refuse
from fishsteps.numerics.groups import year_of
from fishsteps.stock.data.biology import biology_as_given, biology_on_grid
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.data.series import Fleet, StockData
from fishsteps.stock.defaults import ages_of_fbar

HIGHEST_F = 20.0


@dataclass(frozen=True)
class GivenFit(Advising):
    """The results of another model. Only the size of its last stock is taken as uncertain."""

    given: AgeBasis
    fbar_ages: tuple[int, int]
    stock: pd.DataFrame
    stock_at_age: pd.DataFrame
    remarks: tuple[Notice, ...] = ()

    quantities: ClassVar = ("ssb", "fbar", "recruits", "biomass")

    def basis(self) -> AgeBasis:
        return self.given


def given_fit(
    rows: pd.DataFrame,
    biology: list[pd.DataFrame],
    plus_group: bool,
    error: float,
    span: tuple[int, int] | None,
) -> tuple[GivenFit, list[Notice]]:
    """From the input `assessment`, whose gaps in biology the other tables fill.

    `error` is the SD of the log of the last SSB, and `span` the ages of Fbar.
    """
    rows = rows.assign(year=rows["date"].dt.year, sex=rows["sex"].astype(str))
    sexes = sorted(set(rows["sex"])) if set(rows["sex"]) & {"F", "M"} else ["all"]
    rows["unit"] = [sexes.index(sex) if sex in sexes else 0 for sex in rows["sex"]]
    if not (rows["F"] > 0).any():
        remedy = "Give the fishing mortality of each year and age."
        raise InputError(Problem("No row has an F above zero.", remedy, rows["file"].iloc[0]))
    first, last = rows["year"].min(), rows["year"][rows["F"].notna()].max()
    ages = np.arange(int(rows["age"].min()), int(rows["age"].max()) + 1)
    grid = Grid("year", "01-01", ["all"], np.arange(first, last + 1), sexes, ages, plus_group)
    refuse(_faults(rows, grid))

    def cells(name: str) -> Floats:
        found = np.full((len(grid.years) + HORIZON, 1, len(sexes), len(ages)), np.nan)
        if name in rows:
            age = rows["age"].to_numpy(np.int64) - ages[0]
            found[rows["year"] - first, 0, rows["unit"], age] = rows[name]
        return found

    N, F, past = cells("abundance"), cells("F"), len(grid.years)
    unknown = np.full(grid.shape[1:], np.nan)
    tables = [rows[rows["year"] <= last], *biology]
    known, notices = biology_on_grid(grid, tables, unknown, None, F[:past] > 0)
    if lacking := [name for name in ("M", "catch_weight") if getattr(known, name) is None]:
        raise InputError(
            Problem(
                f"There is no {' and no '.join(lacking)} at age, which a forecast needs.",
                "Add the column to this file, or to the input `biology`.",
                rows["file"].iloc[0],
            )
        )
    fished = np.asarray((F[:past] > 0).any(axis=0, keepdims=True))
    later = _later_biology(grid, [rows, *biology], fished)
    arrays = {
        name: None if values is None else np.concatenate([values, later[name]])
        for name, values in vars(known).items()
    }
    M = arrays["M"]
    assert M is not None
    caught = (N * F / np.maximum(F + M, 1e-300) * -np.expm1(-F - M))[None, :past]
    fleet = Fleet("all", caught, caught > 0, np.zeros(grid.shape[:3], bool), np.zeros(0))
    span, chosen = ages_of_fbar(StockData(grid, [fleet], [], known, ages[0]), span)
    counted = (ages >= span[0]) & (ages <= span[1])
    share = (N[:past, 0] + 1e-300) / (N[:past, 0] + 1e-300).sum(axis=1, keepdims=True)
    weights = share * counted / counted.sum()
    fbar = (F[:past, 0] * weights).sum(axis=(1, 2))
    schedule = schedule_of(F, M, fbar, arrays, grid.plus_group)
    # A year without fishing has no selection, and needs none.
    years = schedule.mapped(lambda name, x: (np.nan_to_num(x) if name == "selection" else x)[:past])
    ssb = projection.spawning_biomass(N[:past, 0], fbar, years)
    catch = (caught[0] * years.catch_weight).sum(axis=(1, 2, 3))
    sd = np.append(np.full(past - 1, np.nan), error)
    ahead = not np.isnan(N[past]).all()
    errors = error * np.array([1.0, -1.0, 0.0]).reshape(3, 1, 1, 1) * np.ones((*N.shape[2:], 1))
    recruits = N[:past, 0, :, 0].sum(axis=1)
    basis = AgeBasis(
        Trajectory(grid.years, ssb, fbar, catch, sd),
        recruits,
        ages,
        int(ages[0]),
        [("all", sex) for sex in sexes],
        share[:, :, 0].mean(axis=0),
        schedule,
        weights[-1],
        N[past - 1 + ahead, 0],
        ahead,
        errors,
    )
    biomass = (N[:past, 0] * years.stock_weight).sum(axis=(1, 2))
    stock = _with_limits(
        {"year": grid.years}, ssb=ssb, fbar=fbar, recruits=recruits, biomass=biomass
    )
    stock["ssb_lower"], stock["ssb_upper"] = ssb * np.exp(-Z95 * sd), ssb * np.exp(Z95 * sd)
    at_age = _with_limits(
        {"year": grid.years.repeat(len(ages)), "age": np.tile(ages, past)},
        abundance=N[:past].sum(axis=(1, 2)),
        F=(F[:past, 0] * share).sum(axis=1),
        M=(M[:past, 0] * share).sum(axis=1),
    )
    at_age["plus_group"] = (at_age["age"] == ages[-1]) & grid.plus_group
    stock = stock.assign(catch=catch, fitted_catch=catch)
    if (years.landed_fraction < 1).any():
        landings = np.minimum((caught[0] * years.landed_weight).sum(axis=(1, 2, 3)), catch)
        stock = stock.assign(landings=landings, discards=catch - landings)
    found = GivenFit(basis, span, stock, at_age)
    return found, [*notices, *chosen, *_assumed(grid, error, ahead), *_unconnected(rows, basis, N)]


def _later_biology(grid: Grid, tables: list[pd.DataFrame], fished: Flags) -> dict[str, Floats]:
    """What is given for the years of a forecast. A zero is a gap where it is one in the past."""
    years = grid.years[-1] + 1 + np.arange(HORIZON)
    dated = [table[np.isin(year_of(table["date"]), years)] for table in tables]
    return biology_as_given(replace(grid, years=years), [x for x in dated if len(x)], fished)[0]


def _with_limits(labels: dict[str, np.ndarray], **columns: Floats) -> pd.DataFrame:
    """A table in the form of a fit's, with blank limits."""
    for name, values in columns.items():
        blank = np.full(values.size, np.nan)
        labels |= {name: values.ravel(), f"{name}_lower": blank, f"{name}_upper": blank}
    return pd.DataFrame(labels)


def _faults(rows: pd.DataFrame, grid: Grid) -> Iterator[Problem]:
    last, year = grid.years[-1], rows["year"]
    ahead = rows["abundance"][year == last + 1].notna().any()
    needs_N = (year <= last) | ((year == last + 1) & (rows["age"] > grid.ages[0]) & ahead)
    checks = [
        (
            rows.duplicated(["year", "unit", "age"]),
            "age",
            "An earlier row has this year, sex and age.",
            "Give one row for each, with all fleets, areas and seasons together.",
        ),
        (
            ~rows["sex"].isin(["F", "M"]) & (grid.sexes != ["all"]),
            "sex",
            "This row has no sex, and others have one.",
            "Give every row a sex, or none.",
        ),
        (needs_N & rows["abundance"].isna(), "abundance", "The cell is blank.", "Give a number."),
        (
            (year <= last) & rows["F"].isna(),
            "F",
            f"The cell is blank, though F is given up to {last}.",
            "Write 0 for an age that is not fished. Leave a year after the last catch all blank.",
        ),
        (rows["F"] > HIGHEST_F, "F", "This is too high for an F.", "Give a yearly rate."),
        (
            (year > last + 1) & rows["abundance"].notna(),
            "abundance",
            f"The last F is of {last}, so a forecast starts from {last + 1} at the latest.",
            "Leave the abundance of later years blank.",
        ),
        (year > last + HORIZON, "year", "No forecast reaches this year.", "Remove the row."),
    ]
    for found, column, message, remedy in checks:
        for row in rows_where(rows, found, once_each="file"):
            yield Problem(message, remedy, row.file, row.row, column)
    present = set(zip(year, rows["unit"], rows["age"], strict=True))
    for own in range(grid.years[0], last + 1 + ahead):
        for unit, sex in enumerate(grid.sexes):
            ages = [a for a in grid.ages[int(own > last) :] if (own, unit, a) not in present]
            if ages:
                of_sex = f", sex {sex}" * (sex != "all")
                message = f"There is no row for {own}{of_sex}, age {', '.join(map(str, ages))}."
                yield Problem(message, "Give every age in every year.", rows["file"].iloc[0])
                return


def _assumed(grid: Grid, error: float, ahead: bool) -> Iterator[Notice]:
    last = grid.years[-1]
    start = f"the given numbers of {last + 1}" if ahead else f"the survivors of {last}"
    yield Notice(
        "assessment_given",
        f"The stock was not fitted here. {last} is taken as the last year with a catch, since it "
        f"has the last F, and any forecast starts from {start}. Age {grid.ages[-1]} is "
        f"{'' if grid.plus_group else 'not '}taken as a plus group. The last stock is given an "
        f"error of {error:g} on the log scale, which all its limits and risks rest on. "
        "Gaps in the biology of later years, and zeros that stand for gaps, take recent means.",
        "Leave F blank in a year that has no catch. `inputs.assessment.sd` sets the error, and "
        "`last_age_is_plus` the plus group.",
        level="note",
    )


def _unconnected(rows: pd.DataFrame, basis: AgeBasis, N: Floats) -> Iterator[Notice]:
    """A year class cannot be several times what its survivors were, or a fraction of them."""
    years = min(len(basis.recruits), len(basis.recruits) - 1 + basis.ahead)
    schedule = basis.schedule.mapped(lambda _, values: np.nan_to_num(values[:years]))
    expected = projection.survivors(N[:years, 0], basis.history.F[:years], schedule)[..., 1:]
    found = N[1 : years + 1, 0, :, 1:]
    with np.errstate(all="ignore"):
        factor = np.exp(np.abs(np.log(found / expected)))
    # A model with process error departs from survival too, but not in the bulk of the stock.
    odd = (factor > 5) & (np.maximum(found, expected) > 0.01 * found.sum(axis=2, keepdims=True))
    cases = tuple(
        f"{basis.history.years[year] + 1}, age {basis.ages[age + 1]}: "
        f"{found[year, unit, age] / expected[year, unit, age]:.3g} times the survivors"
        for year, unit, age in np.argwhere(odd & (expected > 0))
    )
    if cases:
        yield Notice(
            "abundance_does_not_follow",
            f"{rows['file'].iloc[0]}: some numbers are far from what the year before, its F and "
            f"its M would leave. The first is {cases[0]}.",
            "Check that abundance is that of 1 January, in one unit, and that F and M are yearly.",
            cases,
        )
