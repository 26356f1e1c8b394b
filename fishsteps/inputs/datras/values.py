"""Numbers and codes out of records whose index is their row in the file."""

from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishsteps.inputs import limits
from fishsteps.inputs.wording import quoted
from fishsteps.messages import PROBLEMS_SHOWN, Notice, Problem, counted, place, refuse

MILLIMETRES = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
# LngtCode: the unit of LngtClass and the width of a class, both in mm.
LENGTH_CODES = {".": (1, 1), "0": (1, 5), "1": (10, 10), "2": (10, 20), "5": (10, 50)}
PLUS_LENGTH = "9"


@dataclass
class Reading:
    """The reading of one file: what it has set aside, and what else it has to say."""

    label: str
    decimal_comma: bool
    notices: list[Notice] = field(default_factory=list)
    aside: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    def refuse(self, cells: pd.Series, fault: str, remedy: str = "Correct it.") -> None:
        """Stop, if there are any such cells."""
        refuse(
            Problem(f"{quoted(text)} {fault}.", remedy, self.label, int(row), str(cells.name))
            for row, text in cells.head(PROBLEMS_SHOWN).items()
        )

    def numbers(
        self, cells: pd.Series, least: float = 0, most: float = 1e12, whole: bool = False
    ) -> pd.Series:
        text = cells.str.replace(",", ".") if self.decimal_comma else cells
        values = pd.to_numeric(text, errors="coerce").astype(float)
        sound = values.between(least, most) & ((values % 1 == 0) | (not whole))
        kind = "whole number" if whole else "number"
        bounds = f"from {least:g} to {most:g}" if most < 1e12 else f"of {least:g} or more"
        remedy = "Correct it, or write -9 if it is missing."
        self.refuse(cells[(cells != "") & ~sound], f"is not a {kind} {bounds}", remedy)
        return values

    def without(self, frame: pd.DataFrame, unusable: pd.Series, reason: str) -> pd.DataFrame:
        """The usable rows. The others are noted."""
        if unusable.any():
            self.aside[reason] += frame.index[unusable].tolist()
        return frame[~unusable]

    def tell(self, code: str, rows: pd.Index, message: str, remedy: str = "") -> None:
        """Warn about these rows, if there are any."""
        if len(rows):
            details = tuple(place(self.label, row) for row in rows)
            self.notices.append(Notice(code, f"{self.label}: {message}", remedy, details))

    def all_notices(self) -> list[Notice]:
        if not self.aside:
            return self.notices
        reasons = "; ".join(f"{counted(len(r), 'row')}: {why}" for why, r in self.aside.items())
        details = tuple(
            f"{place(self.label, row)}: {why}" for why, rows in self.aside.items() for row in rows
        )
        message = f"{self.label}: some rows were set aside ({reasons})."
        remedy = "A few are usual in DATRAS. Check the list if there are many."
        return [Notice("rows_set_aside", message, remedy, details), *self.notices]

    def lengths(self, frame: pd.DataFrame, unit: str) -> dict[str, pd.Series]:
        """Each class's lower bound and width, from rows that mix mm and cm."""
        code = frame["LngtCode"].str.removesuffix(".0").replace(",", ".")
        remedy = "It tells mm from cm, and must be one of . 0 1 2 5 9."
        self.refuse(code[~code.isin([*LENGTH_CODES, PLUS_LENGTH])], "is no length code", remedy)
        scale = code.map({name: mm for name, (mm, _) in LENGTH_CODES.items()}).astype(float)
        width = code.map({name: mm for name, (_, mm) in LENGTH_CODES.items()}).astype(float)
        if (plus := code == PLUS_LENGTH).any():
            for peers in (scale.groupby(frame["haul_id"]), scale.groupby(frame["Country"])):
                low, high = peers.transform("min"), peers.transform("max")
                scale = scale.fillna(low.where(low == high))
            fault = "marks a plus group, and the other rows do not show whether in mm or cm"
            self.refuse(code[scale.isna()], fault, "Write . for mm or 1 for cm.")
            message = "lengths coded as a plus group count at their lower bound."
            self.tell("datras_plus_length", frame.index[plus], message)
        length = self.numbers(frame["LngtClass"]) * scale
        self.refuse(frame["LngtClass"][length > 10 * limits.LONGEST_CM], "is too long for a fish")
        return {
            "length": np.round(length / MILLIMETRES[unit], 9),
            "width": width / MILLIMETRES[unit],
        }

    def sexes(self, cells: pd.Series) -> pd.Series:
        """B is a berried female. T (changing sex) and N (neither) are neither female nor male."""
        codes = {"F": "F", "B": "F", "M": "M", "U": "U", "T": "U", "N": "U", "": "U"}
        sex = cells.str.upper().map(codes)
        self.refuse(cells[sex.isna()], "is no sex code", "Use F, M, U or -9.")
        return sex
