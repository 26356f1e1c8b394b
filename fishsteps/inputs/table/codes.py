"""Sex, maturity, catch category, age and length class, which are often written as codes."""

import re

import numpy as np

from fishsteps.arrays import Flags, Floats
from fishsteps.bins import recording_step
from fishsteps.inputs import limits
from fishsteps.inputs.config.sources import Codes
from fishsteps.inputs.table.numbers import MISSING, Fault, Style, parse_numbers
from fishsteps.inputs.wording import plain

SEXES = ("F", "M", "U")
SEX_WORDS = {
    "female": "f female females fem ♀ femelle hembra weiblich",
    "male": "m male males ♂ mâle macho männlich",
    "unsexed": "u unsexed unk undetermined unidentified i ind indet indeterminate immature j juv"
    " juvenile all both combined mixed -9",
}
MATURITY_WORDS = {
    "mature": "1 true t yes y m mat mature",
    "immature": "0 false f no n i imm immature juvenile",
    "unknown": "u -9",
}
LANDED, DISCARDED, REGISTERED = "landed", "discarded", "registered discards"
# Those after the first three are landed, and are raised apart since they hold other sizes.
CATEGORY_WORDS = {
    LANDED: "l lan land landed landing landings retained kept",
    DISCARDED: "d dis disc discard discards discarded rejet rejets descarte descartes utkast",
    REGISTERED: "regdis logdis registereddiscard registereddiscards logbookregistereddiscard",
    "BMS": "bms bmslanding bmslandings belowminimumsize",
    "HUC": "huc humanconsumption",
    "IND": "ind industrial",
}
CATEGORIES = {word: name for name, words in CATEGORY_WORDS.items() for word in words.split()}
UNKNOWN_SEX = (
    "is not a known code for sex.",
    "Use F, M or U, or say what the codes mean, as in `sex_codes: {male: 1, female: 2}`.",
)
UNKNOWN_STAGE = (
    "is not a known code for maturity.",
    "Use 1 and 0, or list every stage, as in `maturity_codes: {immature: 1, mature: [2, 3, 4]}`.",
)
PLUS = re.compile(r"(?:>=|≥|\+) *(.+)|(.+?)[ _]*(?:\+|plus|\+gp|and over|and older)", re.I)
# Salmon are measured from the middle of the eye.
SAYS_MIDDLE = re.compile(r"mid(?!eye|orb)|cent(re|er|ral)|mitte|medio|marca")
CLASS_RANGE = re.compile(r"[\[(]?(\d+(?:[.,]\d+)?) *(?:-|–|to) *(\d+(?:[.,]\d+)?)[)\]]?")


def _key(code: str) -> str:
    return re.sub(r"^(-?\d+)[.,]0+(?:e\+?0+)?$", r"\1", code.strip().casefold())


def _meanings(
    texts: list[str], usual: dict[str, str], stated: Codes, fault: Fault
) -> tuple[list[int], dict[int, Fault]]:
    """Each text's position among three meanings, of which the last is 'not known'."""
    table = dict.fromkeys(MISSING, 2)
    own = {_key(code): i for i, name in enumerate(usual) for code in getattr(stated, name)}
    for meaning, words in enumerate(usual.values()):
        # Beside a file's own stages, a 0 or a 1 is one more stage and not a no or a yes.
        table |= {word: meaning for word in words.split() if not (own and word.isdigit())}
    table |= own
    found = [table.get(_key(text)) for text in texts]
    faults = {position: fault for position, meaning in enumerate(found) if meaning is None}
    return [2 if meaning is None else meaning for meaning in found], faults


def parse_sexes(texts: list[str], stated: Codes) -> tuple[list[str], dict[int, Fault]]:
    """F, M or U for each text. Numbers have no usual meaning, so they must be stated."""
    meanings, faults = _meanings(texts, SEX_WORDS, stated, UNKNOWN_SEX)
    return [SEXES[meaning] for meaning in meanings], faults


def parse_maturity(texts: list[str], stated: Codes) -> tuple[Floats, dict[int, Fault]]:
    """1, 0 or NaN for each text."""
    meanings, faults = _meanings(texts, MATURITY_WORDS, stated, UNKNOWN_STAGE)
    return np.array([1.0, 0.0, np.nan])[meanings], faults


def category_of(text: str) -> str | None:
    """The catch category that a word names, if it is known."""
    return CATEGORIES.get(plain(text))


def parse_classes(texts: list[str], style: Style) -> tuple[Floats, Flags, dict[int, Fault]]:
    """Each text's number, and whether it is a plus group such as 10+."""
    matches = [PLUS.fullmatch(text) for text in texts]
    bare = [
        match[1] or match[2] if match else text for match, text in zip(matches, texts, strict=True)
    ]
    numbers, faults = parse_numbers(bare, style)
    return numbers, np.array([match is not None for match in matches], dtype=bool), faults


def parse_ages(
    texts: list[str], style: Style, whole: bool
) -> tuple[Floats, Flags, dict[int, Fault]]:
    """The same for ages, which have a limit and may have to be whole."""
    ages, plus, faults = parse_classes(texts, style)
    for position in np.flatnonzero(ages > limits.OLDEST_AGE).tolist():
        remedy = "Correct it, or list it under `missing` if it means not aged."
        faults[position] = (f"is over the limit of {limits.OLDEST_AGE} years.", remedy)
    for position in np.flatnonzero(whole & (ages > np.floor(ages))).tolist():
        faults[position] = ("is not a whole age.", "Give the completed years.")
    return ages, plus, faults


def bounds_of_ranges(texts: list[str]) -> list[str] | None:
    """The texts with each range cut to its lower bound, if most of them are ranges.

    >>> bounds_of_ranges(["10-14", "15 - 19", "20+"]), bounds_of_ranges(["10", "11", "3-4"])
    (['10', '15', '20+'], None)
    """
    found = [CLASS_RANGE.fullmatch(text) for text in texts]
    filled = sum(text.casefold() not in MISSING for text in texts)
    if 2 * sum(map(bool, found)) <= filled:
        return None
    return [match[1] if match else text for match, text in zip(found, texts, strict=True)]


def range_widths(texts: list[str]) -> Floats:
    """The width of each class. A text that is no range, such as 40+, takes the usual width.

    >>> [range_widths(each).tolist() for each in (["10-14", "15-19", "20+"], ["10-15", "15-25"])]
    [[5.0, 5.0, 5.0], [5.0, 10.0]]
    """
    found = [CLASS_RANGE.search(text.replace(",", ".")) for text in texts]
    low, high = np.array([each.groups() if each else [np.nan] * 2 for each in found], float).T
    # A range that names its last length, as 10-14 does, ends one step below the next.
    steps = (np.unique(low)[:, None] - np.unique(high)).round(6)
    step = steps[(steps >= 0) & (steps <= 1)].min(initial=np.inf)
    widths = (high - low + (step if step <= 1 else 0)).round(6)
    return np.where(
        widths > 0, widths, np.median(widths[widths > 0]) if any(widths > 0) else np.nan
    )


def class_width(values: Floats, rounded: bool) -> float:
    """The width of the classes that these values name, or NaN if they do not show it.

    `rounded` values are multiples of the width. Midpoints are only a width apart.

    >>> class_width(np.array([2.5, 7.5, 17.5]), False), class_width(np.array([22.0, 25.0]), True)
    (5.0, 1.0)
    """
    known = np.unique(values[np.isfinite(values)])
    return recording_step(np.append(0, known) if rounded else known, fewest=2) or np.nan


def lower_bounds(values: Floats, rounded: bool = False) -> tuple[Floats, float]:
    """The lower bound of each value's class, and the width of the classes."""
    width = class_width(values, rounded)
    return np.maximum(values - width / 2, 0).round(9).astype(np.float64), width
