"""SAM's keys: matrices with a row for each series and a column for each age."""

from collections import Counter
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fishsteps.arrays import Integers
from fishsteps.inputs.config.structure import AgeGroup, Series
from fishsteps.inputs.sam_config import SamConfig
from fishsteps.inputs.wording import listed, setting
from fishsteps.messages import InputError, refuse
from fishsteps.stock.data.series import StockData
from fishsteps.stock.model.structure import ages_in_words

BY_SERIES = ("keyLogFsta", "keyLogFpar", "keyVarObs", "keyQpow", "keyVarF")
OTHER_FILES = "Use the configuration that belongs to these files."


@dataclass(frozen=True)
class Keys:
    """A configuration whose rows were matched to the series, and its columns to the ages.

    `rows` gives each series' row, and `columns` the positions of the ages that it has.
    """

    config: SamConfig
    ages: Integers
    count: int
    rows: dict[str, int]
    columns: dict[str, Integers]

    def matrix(self, key: str, rows: int | None = None, columns: int | None = None) -> Integers:
        """The codes of a key, with -1 where there is none."""
        shape = (self.count if rows is None else rows, columns or len(self.ages))
        codes = self.config.numbers(key)
        if key not in self.config.rows:
            return np.full(shape, -1)
        if codes.size != shape[0] * shape[1]:
            message = (
                f"`${key}` has {codes.size} values, but the files need {shape[0]} rows of "
                f"{shape[1]}."
            )
            raise InputError(self.config.problem(key, message, OTHER_FILES))
        return np.where(np.isfinite(codes) & (codes >= 0), codes, -1).astype(int).reshape(shape)

    def of_each(self, key: str, usual: str) -> dict[str, str]:
        """A key with a value for each series. Older versions of SAM give only that of the catch."""
        words = self.config.words(key)
        if len(words) > self.count:
            message = f"`${key}` has {len(words)} values, but there are {self.count} series."
            raise InputError(self.config.problem(key, message, OTHER_FILES))
        return {name: (words[row:] or [usual])[0] for name, row in self.rows.items()}

    def groups(self, key: str, gaps: bool = False) -> dict[str, list[AgeGroup]]:
        """The ages of each series that have one code. With `gaps`, a code lies between two ages."""
        codes = self.matrix(key, columns=len(self.ages) - gaps)
        own = {name: each[: -1 if gaps else None] for name, each in self.columns.items()}
        return runs({n: (self.ages[c], codes[self.rows[n], c]) for n, c in own.items()})


def runs(coded: dict[str, tuple[Integers, Integers]]) -> dict[str, list[AgeGroup]]:
    """Ages and their codes as ranges. A code that is in several ranges becomes their label."""
    found = []
    for name, (ages, codes) in coded.items():
        for code, pairs in groupby(zip(codes.tolist(), ages.tolist(), strict=True), lambda x: x[0]):
            own = [age for _, age in pairs]
            found += [(name, own[0], own[-1], code)] if code >= 0 else []
    uses = Counter(code for *_, code in found)
    groups: dict[str, list[AgeGroup]] = {name: [] for name in coded}
    for name, first, last, code in found:
        groups[name].append((first, last, f"k{code}") if uses[code] > 1 else (first, last))
    return groups


def matched(config: SamConfig, data: StockData, settings: dict[str, Series]) -> Keys:
    """Raises InputError if the configuration has other series or ages than the files."""
    ages = _ages(config, data)
    key = next((key for key in BY_SERIES if key in config.rows), None)
    names = [fleet.name for fleet in data.fleets] + list(config.series)
    kept = [name for name in names if settings.get(name, Series()).exclude != "all"]
    count = len(config.words(key)) // len(ages) if key else len(names)
    keys = Keys(config, ages, count, {}, {})
    # A row without a variance is of tags, or of a sum of fleets.
    fitted = (keys.matrix("keyVarObs").max(axis=1) >= 0) | ("keyVarObs" not in config.rows)
    places = np.arange(count) if count == len(names) and fitted[-1] else np.flatnonzero(fitted)
    if len(places) not in (len(names), len(kept)):
        message = (
            f"The configuration has {len(places)} series, but the files have {len(names)}: "
            f"{listed(names)}."
        )
        remedy = (
            "It needs a row for the catch, and then one for each tuning series in the files' "
            "order. Choose the files with `tuning`, or leave a series out with "
            "`model.series.NAME.exclude: all`."
        )
        raise InputError(config.problem(key or "", message, remedy))
    rows = dict(zip(names if len(places) == len(names) else kept, places.tolist(), strict=True))
    columns, problems = {}, []
    codes = {key: keys.matrix(key) >= 0 for key in BY_SERIES[:3] if key in config.rows}
    fleets = {fleet.name: fleet.fished.any(axis=(0, 1, 2, 3)) for fleet in data.fleets}
    for name, row in rows.items():
        if name in fleets:
            had = data.grid.ages[fleets[name]]
        else:
            first, last = config.series[name] or (ages[0], ages[0])
            had = np.unique(np.minimum(np.arange(first, last + 1), ages[-1]))
        key = "keyLogFsta" if name in fleets else "keyVarObs"
        keyed = ages[codes[key][row]] if key in codes else had[had >= ages[0]]
        unaged = name not in fleets and config.series[name] is None
        first, last = (not unaged and settings.get(name, Series()).ages) or (0, ages[-1])
        lacking = np.setdiff1d(had[(had >= first) & (had <= last)], keyed)
        if name in kept and (lacking.size or (name not in fleets and set(keyed) - set(had))):
            ours = "no ages" if unaged else ages_in_words(had)
            theirs = ages_in_words(keyed) if len(keyed) else "no ages"
            message = f"Row {row + 1} of `${key}` has {theirs}, but {name} has {ours}."
            remedy = "Give the rows the order and the ages of the files."
            if lacking.size and len(keyed):
                span = setting(f"model.series.{name}.ages", [int(keyed[0]), int(keyed[-1])])
                remedy += f" To leave the other ages out, set {span}."
            problems.append(config.problem(key, message, remedy))
        columns[name] = np.flatnonzero(
            np.isin(ages, keyed) & ((ages >= data.grid.ages[0]) | unaged)
        )
    refuse(problems)
    return Keys(config, ages, count, rows, columns)


def _ages(config: SamConfig, data: StockData) -> Integers:
    oldest = int(data.grid.ages[-1])
    youngest = min([int(data.grid.ages[0]), *(each[0] for each in config.series.values() if each)])
    width = next((len(config.rows[key][0]) for key in BY_SERIES if config.rows.get(key)), None)
    first, last = (
        int(np.nan_to_num(np.append(config.numbers(key), usual)[0], nan=-1, posinf=-1, neginf=-1))
        for key, usual in (("minAge", youngest), ("maxAge", -1))
    )
    if last < 0:
        last = first + width - 1 if width else oldest
    if last != oldest or not youngest <= first < last:
        message = (
            f"The configuration has the ages {first} to {last}, but the files have {youngest} to "
            f"{oldest}."
        )
        remedy = f" If the older ages were added up, set `cohorts.plus_group: {last}`."
        raise InputError(config.problem("maxAge", message, OTHER_FILES + remedy * (last < oldest)))
    return np.arange(first, last + 1)
