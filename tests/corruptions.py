"""Seeded mistakes in a sound, simulated stock: one cell, row, column or file in each trial.

`python tests/corruptions.py 1000` gives the share of silent misses.
"""

import re
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from invented_stock import FILES, as_set, configured, invent

from fishsteps.messages import InputError
from fishsteps.pipeline.assess import compute

STOCKS, TOLERANCE = 25, 0.15
INPUT = {"catch": "catch_at_age", "index": "indices"} | dict.fromkeys(FILES, "biology")
STEM = {"catch": "cn", "index": "survey"} | FILES
TARGETS = ["catch", "index"] * 2 + ["stock_weight", "maturity", "M", "catch_weight"]
CHANGES = {
    "times 10": lambda values: values * 10,
    "over 10": lambda values: values / 10,
    "times 1000": lambda values: values * 1000,
    "over 1000": lambda values: values / 1000,
    "a code": lambda values: 0 * values + 999,
    "zero": lambda values: 0 * values,
    "blank": lambda values: np.nan * values,
}
OF_FILES = ["shares", "logs", "years", "pasted twice", "renamed", "no share of F"]


@dataclass
class Trial:
    """`named` if a warning or a refusal gives the place. `error` is that of the last SSB."""

    what: str
    named: bool
    error: float = np.nan

    @property
    def silent_miss(self):
        return not self.named and not abs(self.error) <= TOLERANCE


def sound_stock(number):
    random = np.random.default_rng(number)
    size = {"years": random.integers(14, 26), "ages": random.integers(6, 11)}
    frames = invent(number, **size, noise=random.uniform(0.08, 0.22))
    frames["catch_at_age"] = frames["catch_at_age"].drop(columns="fleet")
    return frames, {"cohorts": {"plus_group": int(size["ages"])}}


def outcome(inputs, settings, enough=lambda said: False):
    """The last SSB, and the lines of the warnings or the refusal. No fit follows `enough`."""
    with tempfile.TemporaryDirectory() as name:
        config, results = configured(Path(name), inputs, **settings), {}
        try:
            for targets in (["screen"], ["summary"]):
                results |= compute(config, Path(name), targets, results)
                said = [
                    f"{notice.message} {detail}"
                    for result in results.values()
                    for notice in result.notices
                    for detail in notice.details or [""]
                    if notice.level == "warning"
                ]
                if enough(said):
                    return np.nan, said
        except InputError as error:
            return np.nan, [str(problem) for problem in error.problems]
    last = results["fit"].summary.get("last_year") or {}
    return last.get("ssb", {}).get("estimate", np.nan), said


@cache
def sound_outcome(number):
    return outcome(*sound_stock(number))


def trial(seed):
    random = np.random.default_rng([seed, 1])
    frames, settings = sound_stock(number := seed % STOCKS)
    lowestoft, column = random.random() < 0.5, random.choice(TARGETS)
    extent = random.choice(["cell", "cell", "row", "column", "block", "file", "layout"])
    change = random.choice(OF_FILES if extent == "layout" else list(CHANGES))
    # The numbers of a whole catch can be in any unit, so nothing could tell.
    if extent == "file" and column == "catch" and change.startswith(("times", "over")):
        extent = "row"
    if change in ("shares", "logs", "years", "pasted twice"):
        column = "index" if change == "pasted twice" else random.choice(["catch", "index"])
    column = "F_before_spawning" if change == "no share of F" else column
    lowestoft |= change == "renamed"
    frame = frames[INPUT[column]]
    years, ages = np.unique(frame["year"]), np.unique(frame["age"])
    # Half the mistakes are in the last three years, where they do the most harm.
    year, age = random.choice(years[-3:] if random.random() < 0.5 else years), random.choice(ages)
    series = random.choice(["spring", "autumn"])
    own = frame["series"] == series if column == "index" else frame["year"] > 0
    here, this_age = frame["year"] == year, frame["age"] == age
    block = frame["year"].between(year - 4, year) & (frame["age"] >= max(age, 3))
    own &= {"cell": here & this_age, "row": here, "column": this_age, "block": block}.get(
        extent, True
    )
    values = frame.loc[own, column]
    if change in CHANGES:
        frame.loc[own, column] = CHANGES[change](values)
    elif change == "shares":
        frame.loc[own, column] = values / values.groupby(frame["year"]).transform("sum")
    elif change == "logs":
        frame.loc[own, column] = np.log(values + 1)
    elif change == "years":
        frame.loc[own & (frame["age"] == 1), column] = frame["year"]
    elif change == "pasted twice":
        frames["indices"] = pd.concat([frame, frame[own].assign(series=f"{series} 2")])
    elif change == "no share of F":
        del frame[column]
    inputs = as_set(frames) if lowestoft else frames
    file = f"{STEM[column]}.dat" if lowestoft else f"{INPUT[column]}.csv"
    if change == "renamed":
        name = random.choice([f"{STEM[column]}.txt", f"{file}.txt", f"{STEM[column]}_new.dat"])
        inputs[name] = inputs.pop(file)
        file = name if column != "catch" else "cn"

    # A line must name the file or its quantity, and then a year, an age or a row of the mistake.
    quantity = series if column == "index" else column.replace("_", "[_ ]")
    quantity = "F before spawning|that of F" if change == "no share of F" else quantity
    changed, first_row = frame[own], 2 + np.flatnonzero(own)
    spots = set(changed["year"])
    if lowestoft:
        first_row = changed["year"] - years[0] + 6
        first_row += (column == "index") * (1 + (series == "autumn") * (len(years) + 4))

    def names_the_place(said):
        for line in said:
            rows = [int(row) for row in re.findall(r"rows? (\d+)", line)]
            near = spots & {int(each) for each in re.findall(r"\b[12]\d{3}\b", line)}
            spot = extent not in ("cell", "row", "block") or near or set(rows) & set(first_row)
            if spot and re.search(rf"{re.escape(file)}|\b({quantity})\b", line):
                return True
        return False

    ssb, usual = sound_outcome(number)
    new = lambda said: [line for line in said if line not in usual and not is_general(line)]  # noqa: E731
    found, said = outcome(inputs, settings, lambda said: names_the_place(new(said)))
    what = f"{column}, {extent}, {change} ({file}, {year}, age {age} of {len(ages)})"
    return Trial(what, names_the_place(new(said)), found / ssb - 1)


def is_general(line):
    """Warnings on the fit as a whole name a series, but no place in it."""
    return line.startswith(
        ("The residuals of", "Against the fitted", "The plus group", "The fit did")
    )


if __name__ == "__main__":
    first, last = [0, *map(int, sys.argv[1:])][-2:]
    count = Counter()
    for seed in range(first, last):
        each = trial(seed)
        count.update(trials=1, named=each.named, silent=each.silent_miss)
        if each.silent_miss:
            print(f"{seed}: {each.what}: {each.error:+.0%}", flush=True)
    print(dict(count))
