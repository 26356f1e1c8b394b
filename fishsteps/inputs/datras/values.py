"""Numbers and codes out of records, and what the reading has to say about them."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags
from fishsteps.inputs import limits
from fishsteps.inputs.datras.records import ROWS_IN_FILE, Records
from fishsteps.inputs.fields import MILLIMETRES
from fishsteps.inputs.wording import quoted
from fishsteps.messages import (
    PROBLEMS_SHOWN,
    SMALL_SHARE,
    Notice,
    Problem,
    counted,
    graded,
    percent,
    place,
    refuse,
)

# LngtCode: the unit of LngtClass and the width of a class, both in mm.
LENGTH_CODES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
PLUS_LENGTH = "9"
UNUSED = "its haul is unused"
# B is a berried female. T (changing sex) and N (neither) are neither female nor male.
SEXES = {"F": "F", "B": "F", "M": "M", "U": "U", "T": "U", "N": "U", "": "U"}


def each(cells: pd.Series, function: Callable[[str], Any], dtype: Any = None) -> pd.Series:
    """Apply a function to a column of categories, once for each distinct text."""
    values = np.array([function(text) for text in cells.cat.categories.tolist()], dtype=dtype)
    return pd.Series(values[cells.cat.codes], cells.index, name=cells.name)


def among(cells: pd.Series, *codes: str) -> Flags:
    """Which cells hold one of the codes, in any case of letters."""
    wanted = {code.upper() for code in codes}
    return each(cells, lambda text: text.upper() in wanted, bool).to_numpy()


def recoded(cells: pd.Series, function: Callable[[str], str | None]) -> pd.Series:
    """Other categories in place of the cells' own. None is missing."""
    code, names = pd.factorize(pd.Index([function(t) for t in cells.cat.categories], dtype="str"))
    values = pd.Categorical.from_codes(code[cells.cat.codes], names, validate=False)
    return pd.Series(values, cells.index, name=cells.name)


@dataclass
class Reading:
    """The reading of the files: what it has set aside, and what else it has to say."""

    records: Records
    notices: list[Notice] = field(default_factory=list)
    aside: list[tuple[str, pd.Index, float, str]] = field(default_factory=list)

    @property
    def label(self) -> str:
        first, *others = self.records.files
        return f"{first} and {counted(len(others), 'other file')}" if others else first

    def origin(self, index: int) -> tuple[str, int]:
        """A record's file and row."""
        return self.records.files[index // ROWS_IN_FILE], int(index % ROWS_IN_FILE)

    def places(self, rows: pd.Index) -> list[str]:
        return [place(*self.origin(index)) for index in rows.tolist()]

    def heading(self, name: str) -> str:
        """What the files call a column."""
        return next((h[name] for h in self.records.headings.values() if name in h), name)

    def refuse(self, cells: pd.Series, fault: str, remedy: str = "Correct it.") -> None:
        """Stop, if there are any such cells."""
        refuse(
            Problem(f"{quoted(text)} {fault}.", remedy, *self.origin(at), self.heading(cells.name))
            for at, text in cells.head(PROBLEMS_SHOWN).items()
        )

    def numbers(
        self, cells: pd.Series, least: float = 0, most: float = 1e12, whole: bool = False
    ) -> pd.Series:
        texts, codes = cells.cat.categories, cells.cat.codes.to_numpy()
        values = np.asarray(pd.to_numeric(texts, errors="coerce"), dtype=float)
        sound = (least <= values) & (values <= most) & ((np.floor(values) == values) | (not whole))
        kind = "whole number" if whole else "number"
        bounds = f"from {least:g} to {most:g}" if most < 1e12 else f"of {least:g} or more"
        remedy = "Correct it, or write -9 if it is missing."
        self.refuse(cells[((texts != "") & ~sound)[codes]], f"is not a {kind} {bounds}", remedy)
        return pd.Series(values[codes], cells.index)

    def set_aside(self, rows: pd.Index, reason: str, share: float, of: str) -> None:
        if len(rows):
            self.aside.append((reason, rows, share, of))

    def tell(
        self, code: str, chosen: Any, weights: pd.Series, of: str, message: str, remedy: str = ""
    ) -> None:
        """Warn about the chosen records, if any, and give their share of the `weights`."""
        if chosen.any():
            details, share = self.places(weights.index[chosen]), share_of(weights, chosen)
            message = f"{self.label}: {message}"
            self.notices.append(graded(code, message, remedy, details, share=share, of=of))

    def all_notices(self) -> list[Notice]:
        if not self.aside:
            return self.notices
        reasons = "; ".join(
            f"{counted(len(rows), 'row')}, {percent(share)} of the {of}: {why}"
            for why, rows, share, of in self.aside
        )
        details = [f"{at}: {why}" for why, rows, _, _ in self.aside for at in self.places(rows)]
        message = f"{self.label}: some rows were set aside ({reasons})."
        # The fish of a haul that is set aside are no further loss.
        _, _, share, of = max(self.aside, key=lambda entry: entry[2] * (entry[0] != UNUSED))
        if share < SMALL_SHARE:
            notice = Notice("rows_set_aside", message, "", tuple(details), "note", share)
        else:
            remedy = "Check in the list that these rows should be left out."
            notice = graded("rows_set_aside", message, remedy, details, share=share, of=of)
        return [notice, *self.notices]

    def lengths(self, frame: pd.DataFrame, count: pd.Series, unit: str) -> dict[str, pd.Series]:
        """Each class's lower bound and width, from rows that mix mm and cm."""
        code = frame["LngtCode"]
        remedy = "It tells mm from cm, and must be one of . 0 1 2 5 9."
        self.refuse(code[~among(code, *LENGTH_CODES, PLUS_LENGTH)], "is no length code", remedy)
        scale = each(code, lambda text: LENGTH_CODES.get(text, [np.nan])[0], float)
        width = each(code, lambda text: LENGTH_CODES.get(text, [np.nan])[-1], float)
        if (plus := among(code, PLUS_LENGTH)).any():
            for peers in (scale.groupby(frame["key"]), scale.groupby(frame["Country"])):
                low, high = peers.transform("min"), peers.transform("max")
                scale = scale.fillna(low.where(low == high))
            fault = "marks a plus group, and the other rows do not show whether in mm or cm"
            self.refuse(code[scale.isna()], fault, "Write . for mm or 1 for cm.")
            message = "lengths coded as a plus group count at their lower bound."
            self.tell("datras_plus_length", plus, count, "fish", message)
        length = self.numbers(frame["LngtClass"]) * scale
        self.refuse(frame["LngtClass"][length > 10 * limits.LONGEST_CM], "is too long for a fish")
        return {
            "length": np.round(length / MILLIMETRES[unit], 9),
            "width": width / MILLIMETRES[unit],
        }

    def sexes(self, cells: pd.Series) -> pd.Series:
        sex = recoded(cells, lambda text: SEXES.get(text.upper()))
        self.refuse(cells[sex.isna()], "is no sex code", "Use F, M, U or -9.")
        return sex


def share_of(weights: pd.Series, chosen: Any) -> float:
    """The chosen rows' share of the weights, or of the rows if those add up to nothing."""
    total = weights.sum()
    return float(weights[chosen].sum() / total if total > 0 else np.mean(chosen))
