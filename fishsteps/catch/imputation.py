"""Unsampled cells borrow their numbers per kilogram from the likest sampled ones."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.catch import periods
from fishsteps.catch.cells import UNGRADED, Cells
from fishsteps.catch.design import adder, share, sums
from fishsteps.inputs.config.raising import ORDER_OF_LIKENESS

# Every rule is tried among cells of the same grade, before any is tried with a worse match.
MATCHES = ("", "another grade", "another catch category")
COLUMNS = ["cell", "donor", "share", "multiplier", "steps", "match", "rule"]
# So many trials judge a rule's error well enough.
MOST_TRIALS = 400
# Two seasons are compared only if so many fleets and years were sampled in both.
FEWEST_PAIRS = 5
# Two years need fewer, since cohorts differ far more than seasons do.
FEWEST_PAIRS_OF_YEARS = 2
# A column with less than this share of the fish is drawn toward no change.
RARE = 0.002


@dataclass(frozen=True)
class Imputations:
    """Who lends to whom, and the same rules tried on sampled cells as if they had no samples.

    Both frames have a row for each `cell` and `donor`, as positions in `Cells`. `share` is the
    part of the cell's catch that the donor stands for, `multiplier` turns the donor's numbers
    into those of that part, `season` is the factor in it for the change in fish per kilogram
    between their time steps, and `steps` is how much later the donor is. `match` and `rule` are
    positions in `MATCHES` and `ORDER_OF_LIKENESS`.
    """

    made: pd.DataFrame
    trials: pd.DataFrame

    def matrix(self, cells: Cells) -> sparse.csr_array:
        """[cell, sampled cell]: each cell's total number from those of the sampled ones."""
        rows = np.r_[cells.sampled, self.made["cell"]]
        columns = np.searchsorted(cells.sampled, np.r_[cells.sampled, self.made["donor"]])
        values = np.r_[np.ones(len(cells.sampled)), self.made["multiplier"]]
        return sparse.csr_array((values, (rows, columns)), (len(cells), len(cells.sampled)))

    def filled(self, cells: Cells, numbers: Floats) -> Floats:
        """All the cells' numbers [cell, column], from those of the sampled ones."""
        result = imputed(cells, self.made, numbers)
        result[cells.sampled] = numbers
        return result


def imputed(cells: Cells, imputations: pd.DataFrame, numbers: Floats) -> Floats:
    """The imputed numbers [cell, column], with each donor's shares moved to the new season."""
    total = numbers.sum(axis=1, keepdims=True)
    donor = np.searchsorted(cells.sampled, imputations["donor"])
    moved = numbers[donor] * season_factors(cells, imputations, share(numbers, total))
    moved *= share(total[donor], moved.sum(axis=1, keepdims=True))
    return (
        adder(imputations["cell"].to_numpy(), len(cells), imputations["multiplier"].to_numpy())
        @ moved
    )


def impute(
    cells: Cells, fish: Floats, order: Sequence[str], like_fleets: Mapping[str, Sequence[str]]
) -> Imputations:
    """Lend to every unsampled cell by the first rule that finds a donor.

    `fish` is the number caught in each sampled cell.

    The rules of `order` come first, and then the rest. Within a rule the nearest time step lends.
    Equally near steps before and after lend alike, and a step's cells by their catch.
    """
    likeness = _Likeness(cells, like_fleets)
    rules = [ORDER_OF_LIKENESS.index(name) for name in dict.fromkeys([*order, *ORDER_OF_LIKENESS])]
    waiting = np.flatnonzero(~cells.is_sampled & (likeness.size > 0))
    made, trials = [], []
    tried = cells.sampled[likeness.size[cells.sampled] > 0]
    if len(tried) > MOST_TRIALS:
        tried = np.sort(np.random.default_rng(0).choice(tried, MOST_TRIALS, replace=False))
    for match in range(len(MATCHES)):
        for rule in rules:
            if found := list(likeness.lend(waiting, match, rule)):
                made += found
                waiting = np.setdiff1d(waiting, np.concatenate([part["cell"] for part in found]))
                # A rule that cannot be tried is judged by the next that can.
                for harder in range(rule, len(ORDER_OF_LIKENESS)):
                    if found := list(likeness.lend(tried, match, harder)):
                        trials += [part.assign(rule=rule) for part in found]
                        break
    per_unit = share(fish, likeness.size[cells.sampled])[:, None]
    frames = [_joined(made), _joined(trials)]
    for frame in frames:
        frame["season"] = season_factors(cells, frame, per_unit)[:, 0]
        frame["multiplier"] *= frame["season"]
    return Imputations(*frames)


def _joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    if not parts:
        whole = pd.DataFrame(dict.fromkeys(COLUMNS, np.zeros(0, dtype=np.int64)))
        return whole.astype({"share": float, "multiplier": float})
    return pd.concat(parts).sort_values(["cell", "donor"], kind="stable", ignore_index=True)


class _Likeness:
    """How far each sampled cell is from a cell that borrows, under each rule."""

    def __init__(self, cells: Cells, like_fleets: Mapping[str, Sequence[str]]) -> None:
        strata, table = cells.strata, cells.table
        self.size, self.fleet = table["size"].to_numpy(), cells.fleet
        self.donors = cells.sampled[self.size[cells.sampled] > 0]
        self.zone, self.number = strata.zone[cells.stratum], strata.number[cells.stratum]
        self.per_year = periods.PER_YEAR[strata.interval]
        # Years run from birthday to birthday, so that within one an age is the same cohort.
        self.year = periods.age_zero_cohort(self.number, strata.interval, strata.birthday)
        self.category, self.grade = (
            pd.factorize(table[name])[0] for name in ("catch_category", "size_grade")
        )
        self.ungraded = (table["size_grade"] == UNGRADED).to_numpy()
        self.like = np.array(
            [
                [other in like_fleets.get(name, ()) for other in cells.fleets]
                for name in cells.fleets
            ]
        )

    def lend(self, borrowers: Integers, match: int, rule: int) -> Iterator[pd.DataFrame]:
        """The imputations to those borrowers for which the rule finds a donor."""
        name = ORDER_OF_LIKENESS[rule]
        for year in np.unique(self.year[borrowers]):
            apart = np.abs(self.year[self.donors] - year)
            reach = {"adjacent_years": apart == 1, "other_years": apart > 0}.get(name, apart == 0)
            ours, theirs = borrowers[self.year[borrowers] == year], self.donors[reach]
            allowed, distance = self._distances(ours[:, None], theirs, name)
            allowed &= self._matches(ours[:, None], theirs) == match
            if not allowed.any():
                continue
            distance = np.where(allowed, distance, np.inf)
            row, column = np.nonzero(allowed & (distance == distance.min(axis=1, keepdims=True)))
            cell, donor = ours[row], theirs[column]
            steps = self.number[donor] - self.number[cell]
            side = row * 3 + np.sign(steps) + 1
            part = self.size[donor] / sums(side, self.size[donor])[side]
            part /= sums(row, part)[row]
            multiplier = part * share(self.size[cell], self.size[donor])
            values = cell, donor, part, multiplier, steps, match, rule
            yield pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))

    def _matches(self, ours: Integers, theirs: Integers) -> Integers:
        alike = (self.grade[ours] == self.grade[theirs]) | self.ungraded[ours]
        return np.where(self.category[ours] == self.category[theirs], ~alike, 2)

    def _distances(self, ours: Integers, theirs: Integers, rule: str) -> tuple[Flags, Floats]:
        fleet, zone = self.fleet[ours] == self.fleet[theirs], self.zone[ours] == self.zone[theirs]
        steps = np.abs(self.number[ours] - self.number[theirs])
        distance = steps + 0.5 * ~zone
        if rule in ("adjacent_years", "other_years"):
            # The same season of another year is liker than a nearer step in another season.
            season = np.abs(steps - self.per_year * np.abs(self.year[ours] - self.year[theirs]))
            years = np.abs(self.year[ours] - self.year[theirs])
            distance = season + 1e2 * years + 1e6 * ~zone + 1e7 * ~fleet
        allowed = {
            "same_fleet": fleet & zone,
            "other_zones": fleet & ~zone,
            "like_fleets": self.like[self.fleet[ours], self.fleet[theirs]],
            "adjacent_years": fleet & zone,
            "other_fleets": ~fleet & zone,
        }.get(rule, True)
        return (ours != theirs) & allowed, distance


def season_factors(cells: Cells, imputations: pd.DataFrame, values: Floats) -> Floats:
    """[imputation, column]: the `values` [sampled cell, column] of a cell's time over its donor's.

    A kilogram holds other numbers in spring than in autumn, and another year has other strong
    cohorts. A fleet that always goes unsampled in the same seasons would always err alike.

    The change between two seasons comes from every fleet, zone and year that was sampled in both,
    and that between two years from the other fleets' zones and seasons. Both are taken within the
    donor's catch category and grade, and shrink toward 1 by their sampling error.
    """
    strata, number = cells.strata, cells.strata.number[cells.stratum]
    season = number % periods.PER_YEAR[strata.interval]
    year = periods.age_zero_cohort(number, strata.interval, strata.birthday)
    year = year - year.min()
    by_season = _changes(cells, imputations, values, season, year, FEWEST_PAIRS, own_fleet=True)
    # The borrower's own fleet is left out, so that a trial of the rule is as blind as its use.
    by_year = _changes(
        cells, imputations, values, year, season, FEWEST_PAIRS_OF_YEARS, own_fleet=False
    )
    return by_season * by_year


def _changes(
    cells: Cells,
    imputations: pd.DataFrame,
    values: Floats,
    time: Integers,
    held: Integers,
    fewest: int,
    own_fleet: bool,
) -> Floats:
    """The change with each cell's `time`, among pairs of cells that are alike in all else."""
    factors = np.ones((len(imputations), values.shape[1]))
    ours, theirs = time[imputations["cell"]], time[imputations["donor"]]
    if (ours == theirs).all():
        return factors
    kind = cells.table.groupby(["catch_category", "size_grade"]).ngroup().to_numpy()
    alike = np.array([kind, cells.fleet, cells.strata.zone[cells.stratum], held])
    (kinds, fleets, _, _), series = np.unique(alike, axis=1, return_inverse=True)
    at = np.full((len(kinds), time.max() + 1), -1)
    at[series.ravel()[cells.sampled], time[cells.sampled]] = np.arange(len(cells.sampled))
    left_out = np.where(own_fleet, -1, cells.fleet[imputations["cell"]])
    wanted = imputations.groupby([kind[imputations["donor"]], left_out, ours, theirs]).indices
    for (same, fleet, to, source), rows in wanted.items():  # type: ignore[misc]
        pairs = at[:, [to, source]][(kinds == same) & (fleets != fleet)]
        pairs = pairs[(pairs >= 0).all(axis=1)]
        if to != source and len(pairs) >= fewest:
            factors[rows] = _shrunk_ratio(*np.abs(values[pairs.T]))
    return factors


def _shrunk_ratio(after: Floats, before: Floats) -> Floats:
    change, size = after - before, (after + before).sum(axis=0)
    noise = share(len(change) * change.var(axis=0, ddof=1), size).sum()
    signal = share(change.sum(axis=0) ** 2, size).sum()
    kept = 1 - noise / signal if signal > noise else 0.0
    base = before.sum(axis=0) + RARE * before.sum() * (before.shape[1] > 1)
    return 1 + kept * share(change.sum(axis=0), base)
