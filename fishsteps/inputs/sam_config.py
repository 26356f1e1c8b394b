"""The text of SAM's configuration file, which `saveConf` writes and is often named model.cfg."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.wording import quoted
from fishsteps.messages import InputError, Problem

Spans = dict[str, tuple[int, int] | None]


@dataclass(frozen=True)
class SamConfig:
    """The rows of values under each key, and the line on which each key stands.

    `series` is what `series_in` gives for all the indices.
    """

    label: str
    rows: dict[str, list[list[str]]]
    lines: dict[str, int]
    series: Spans = field(default_factory=dict)

    def problem(self, key: str, message: str, remedy: str) -> Problem:
        """A fault at a key."""
        return Problem(message, remedy, self.label, self.lines.get(key))

    def words(self, key: str) -> list[str]:
        """All the values of a key. There are none if it is absent."""
        return [word for row in self.rows.get(key, []) for word in row]

    def numbers(self, key: str) -> Floats:
        """The same as numbers, with NaN for NA."""
        try:
            return np.array([np.nan if w == "NA" else float(w) for w in self.words(key)])
        except ValueError as error:
            found = str(error).rpartition(": ")[2]
            message = f"`${key}` has {found}, which is no number."
            raise InputError(self.problem(key, message, "Write numbers, or NA.")) from None


def parse_sam_config(text: str, label: str) -> SamConfig:
    """The keys, as yet without the series that they belong to."""
    rows: dict[str, list[list[str]]] = {}
    lines: dict[str, int] = {}
    key = None
    for number, line in enumerate(text.splitlines(), start=1):
        words = line.partition("#")[0].replace('"', " ").replace("'", " ").split()
        if words and words[0].startswith("$"):
            key, words = words[0][1:], words[1:]
            if key in rows:
                message = f"{quoted('$' + key)} stands here for the second time."
                raise InputError(Problem(message, "Keep one of the two.", label, number))
            rows[key], lines[key] = [], number
        if words and key is not None:
            rows[key].append(words)
    if not rows.keys() & {"minAge", "keyLogFsta", "keyLogFpar", "keyVarObs", "corFlag"}:
        message = "This is no configuration of SAM: it has no key such as `$keyLogFsta`."
        raise InputError(Problem(message, "Write one with `saveConf` in R.", label))
    return SamConfig(label, rows, lines)


def series_in(indices: pd.DataFrame | None) -> Spans:
    """The first and last age of each series in the file's order, or None for one without ages."""
    if indices is None:
        return {}
    (codes, names), ages = pd.factorize(indices["series"]), indices["age"].to_numpy(float)
    first, last = np.full((2, len(names)), np.nan)
    np.fmin.at(first, codes, ages)
    np.fmax.at(last, codes, ages)
    spans = zip(names, first, last, strict=True)
    return {str(name): None if np.isnan(a) else (int(a), int(b)) for name, a, b in spans}
