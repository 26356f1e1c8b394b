"""Spread numbers at length over the fish that were examined (Morgan and Hoenig, 2 and 4).

`lengths` has the columns haul (numbered from 0), sex, size (the length class's number) and number
(what the row adds to the survey's abundance). `fish` has haul, sex, size, age and count.
A cell is one stratum, sex and class of `lengths`. A part is the fish of one sex and age in a cell.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.survey.design import Estimate

OWN, OTHER_STRATA, UNSEXED, OTHER_LENGTHS = "own", "other strata", "unsexed fish", "nearest class"
# One odd fish at the edge of the sample must not set the maturity of every class beyond it.
FEWEST_TO_LEND = 5


class Pool:
    """Some of the examined fish, found by length class and stratum."""

    def __init__(self, chosen: Flags, size: Integers, stratum: Integers) -> None:
        self.rows = np.flatnonzero(chosen)
        self.size, self.stratum = size[self.rows], stratum[self.rows]

    def widening(self, size: int, stratum: int) -> Iterator[tuple[Integers, str]]:
        """Ever wider sets of fish that can speak for a cell, and where each comes from."""
        distance = np.abs(self.size - size)
        own = self.rows[(distance == 0) & (self.stratum == stratum)]
        if len(own):
            yield own, OWN
        for reach in np.unique(distance):
            yield self.rows[distance <= reach], OTHER_LENGTHS if reach else OTHER_STRATA


@dataclass(frozen=True)
class Raised:
    """The survey's abundance in parts, with each haul's term in each part."""

    fish: pd.DataFrame
    cells: pd.DataFrame  # stratum, sex, size, number, source, one_haul
    parts: pd.DataFrame  # cell, sex, age, stratum, size, number
    pairs: pd.DataFrame  # the fish behind each part: part, fish, share
    terms: csr_array

    def total(self, group: Integers, groups: int) -> Estimate:
        """Abundance in each group of parts: the denominator D of (A1)."""
        return self._add(self.parts["number"].to_numpy(), self.terms, group, groups)

    def total_of(self, column: str, group: Integers, groups: int) -> tuple[Estimate, Floats]:
        """Abundance times the mean of a column of `fish`: for maturity, the numerator N of (A1).

        A part none of whose fish has a value takes the mean of the nearest fish of its sex and
        age. Also gives the abundance in each group that borrowed so.
        """
        values = self.fish[column].to_numpy(float)
        part, row, borrowed = self._recorded(~np.isnan(values))
        count, parts = self.fish["count"].to_numpy()[row], len(self.parts)
        examined = np.bincount(part, count, parts)
        mean = np.bincount(part, count * values[row], parts) / np.where(examined, examined, 1)
        number = self.parts["number"].to_numpy()
        residual = number[part] * count / examined[part] * (values[row] - mean[part])
        haul = self.fish["haul"].to_numpy()[row]
        terms = self.terms.multiply(mean) + csr_array((residual, (haul, part)), self.terms.shape)
        total = self._add(number * mean, terms, group, groups)
        unknown = np.bincount(group, number * (examined == 0), groups) > 0
        return (
            Estimate(np.where(unknown, np.nan, total.value), total.terms),
            np.bincount(group, number * borrowed, groups).astype(float),
        )

    def _recorded(self, known: Flags) -> tuple[Integers, Integers, Flags]:
        pairs = self.pairs[known[self.pairs["fish"]] & (self.pairs["share"] > 0)]
        part, row = [pairs["part"].to_numpy()], [pairs["fish"].to_numpy()]
        borrowed = np.bincount(part[0], minlength=len(self.parts)) == 0
        sex, age, size, stratum, count = (
            self.fish[column].to_numpy() for column in ("sex", "age", "size", "stratum", "count")
        )
        for (its_sex, its_age), lacking in self.parts[borrowed].groupby(["sex", "age"]):
            pool = Pool(known & (age == its_age) & (sex == its_sex), size, stratum)
            if not len(pool.rows):
                continue
            for index, *cell in lacking[["size", "stratum"]].itertuples():
                for found, source in pool.widening(*cell):
                    if source != OTHER_LENGTHS or count[found].sum() >= FEWEST_TO_LEND:
                        break
                row.append(found)
                part.append(np.full(len(row[-1]), index))
        return np.concatenate(part), np.concatenate(row), borrowed

    @staticmethod
    def _add(values: Floats, terms: csr_array, group: Integers, groups: int) -> Estimate:
        rows = np.arange(len(group))
        member = csr_array((np.ones(len(group)), (rows, group)), (len(group), groups))
        return Estimate(values @ member, (terms @ member).toarray())


def raise_to_survey(lengths: pd.DataFrame, fish: pd.DataFrame, stratum: Integers) -> Raised:
    """Apply P(a | j, k) to the numbers at length. `stratum` gives each haul's key stratum k.

    No fish is lost: a cell without examined fish borrows from the other strata, and failing that
    from the nearest length class. Unsexed lengths take their sex from the key as well.
    """
    if lengths.empty or fish.empty:
        raise ValueError("A key needs both measured and examined fish.")
    fish = fish.assign(stratum=stratum[fish["haul"]]).reset_index(drop=True)
    by_cell = lengths.assign(stratum=stratum[lengths["haul"]]).groupby(["stratum", "sex", "size"])
    cells = by_cell["number"].sum().reset_index()
    pairs, cells["source"], cells["one_haul"] = _donors(cells, fish)

    cell, row = pairs["cell"].to_numpy(), pairs["fish"].to_numpy()
    measured_sex = cells["sex"].to_numpy()[cell]
    pairs["sex"] = np.where(measured_sex == "U", fish["sex"].to_numpy()[row], measured_sex)
    pairs["age"] = fish["age"].to_numpy()[row]
    by_part = pairs.groupby(["cell", "sex", "age"])
    pairs["part"] = part = by_part.ngroup().to_numpy()
    parts = by_part[["share", "expected"]].sum().reset_index()
    home = parts["cell"].to_numpy()
    number = cells["number"].to_numpy()
    parts["stratum"] = cells["stratum"].to_numpy()[home]
    parts["size"] = cells["size"].to_numpy()[home]
    parts["number"] = number[home] * parts["share"]

    def key(column: str) -> csr_array:
        return csr_array((parts[column], (home, parts.index)), (len(cells), len(parts)))

    hauls, haul = len(stratum), fish["haul"].to_numpy()[row]
    stands_for = number[cell] * pairs["share"].to_numpy()
    caught = csr_array(
        (lengths["number"], (lengths["haul"], by_cell.ngroup())), (hauls, len(cells))
    )
    observed = csr_array((stands_for, (haul, part)), (hauls, len(parts)))
    examined = csr_array((stands_for, (haul, cell)), (hauls, len(cells)))
    terms = caught @ key("share") + observed - examined @ key("expected")
    return Raised(fish, cells, parts, pairs[["part", "fish", "share"]], terms)


def _donors(cells: pd.DataFrame, fish: pd.DataFrame) -> tuple[pd.DataFrame, list[str], list[bool]]:
    """The fish that make each cell's key, with their shares in it.

    `expected` is the key that a haul's fish are compared with for the variance. It is the key
    itself, unless that comes from one haul: the haul would then be compared with itself and show
    no variance, so the nearest fish of other hauls join in.
    """
    sex, size, stratum, haul, count = (
        fish[column].to_numpy() for column in ("sex", "size", "stratum", "haul", "count")
    )
    everyone = Pool(np.ones(len(fish), dtype=bool), size, stratum)
    same = {name: Pool(sex == name, size, stratum) for name in "FM"}
    possible = {name: Pool((sex == name) | (sex == "U"), size, stratum) for name in "FM"}
    rows, shares, expected, sources, one_haul = [], [], [], [], []
    for its_stratum, its_sex, its_size in cells[["stratum", "sex", "size"]].itertuples(index=False):
        lacks_sex = its_sex != "U" and its_size not in same[its_sex].size
        pool = possible[its_sex] if lacks_sex else same.get(its_sex, everyone)
        sets = (pool if len(pool.rows) else everyone).widening(its_size, its_stratum)
        donors, source = next(sets)
        wide = donors
        one_haul.append(bool(np.ptp(haul[donors]) == 0))
        if one_haul[-1]:
            wide = next((found for found, _ in sets if np.ptp(haul[found])), donors)
        share = count[wide] * np.isin(wide, donors) if one_haul[-1] else count[wide]
        rows.append(wide)
        shares.append(share / share.sum())
        expected.append(count[wide] / count[wide].sum())
        sources.append(UNSEXED if lacks_sex and source != OTHER_LENGTHS else source)
    pairs = {
        "cell": np.repeat(np.arange(len(cells)), [len(found) for found in rows]),
        "fish": np.concatenate(rows),
        "share": np.concatenate(shares),
        "expected": np.concatenate(expected),
    }
    return pd.DataFrame(pairs), sources, one_haul
