"""Numbers and lists as a reader wants them."""

import math
from collections.abc import Iterable, Mapping
from decimal import ROUND_HALF_UP, Decimal
from typing import Any, TypeGuard, TypeVar

Words = TypeVar("Words", str, list[str])

MISSING = "–"
SEXES = {"F": "females", "M": "males", "U": "unsexed", "all": "both sexes"}
RATES = {"q": "Catchability", "M": "Natural mortality", "F": "Fishing mortality"}
RATES["Z"] = "Total mortality"
SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def known(value: float | None) -> TypeGuard[float]:
    """Whether there is a finite number."""
    return value is not None and math.isfinite(value)


def magnitude(value: float) -> int:
    """The power of ten of the first digit."""
    return math.floor(math.log10(abs(value))) if value else 0


def power_for(size: float) -> int:
    """The power of ten to take out of numbers of this size: none, unless they are unwieldy."""
    return 0 if 0.001 <= abs(size) < 1e7 else magnitude(size)


def times_ten(power: int) -> str:
    return f" × 10{str(power).translate(SUPERSCRIPTS)}" if power else ""


def fixed(value: float | None, decimals: int) -> str:
    """Rounded at a decimal place, with a true minus sign that a rounded zero keeps."""
    if not known(value):
        return MISSING
    # Below this, it is the arithmetic's own rounding error.
    sign = "−" if value < -1e-9 * 10.0**-decimals else ""
    return f"{sign}{round(abs(value), decimals):,.{max(decimals, 0)}f}"


def number(value: float | None, digits: int = 3) -> str:
    """Significant figures, though a whole number keeps all its digits.

    >>> [number(value) for value in (0.21879, -2.388e-6, 47688.2, 12.0, None)]
    ['0.219', '−2.39 × 10⁻⁶', '47,688', '12', '–']
    """
    if not known(value):
        return MISSING
    power = power_for(float(f"{value:.{digits}g}"))
    scaled = value / 10.0**power
    text = fixed(scaled, max(digits - 1 - magnitude(scaled), 0))
    return (text.rstrip("0").rstrip(".") if "." in text else text) + times_ten(power)


def significant(value: float | None, digits: int = 3) -> str:
    """Just so many figures, for an estimate that is shown without its confidence interval.

    >>> [significant(value) for value in (0.2, 47688.2)]
    ['0.200', '47,700']
    """
    if not known(value):
        return MISSING
    power = power_for(value)
    return fixed(value / 10.0**power, digits - 1 - magnitude(value) + power) + times_ten(power)


def ices_rate(value: float | None) -> str:
    """ICES rounding: two significant figures, or three if the first is 1.

    >>> [ices_rate(value) for value in (0.35776, 0.202, 0.12665, 584, 0)]
    ['0.36', '0.20', '0.127', '580', '0.00']
    """
    if not known(value):
        return MISSING
    if abs(value) < 1e-9:
        return "0.00"
    # In decimals, so that 0.285 is a half and rounds up.
    exact = Decimal(f"{abs(value):.12g}")
    decimals = 1 + (exact.as_tuple().digits[0] == 1) - exact.adjusted()
    size = exact.quantize(Decimal(1).scaleb(-decimals), ROUND_HALF_UP)
    return fixed(math.copysign(size, value), decimals)


def ices_amount(value: float | None) -> str:
    """A catch, a biomass or a number of fish in whole units, unless that would leave one figure.

    >>> [ices_amount(value) for value in (69841.4, 0.42, 0)]
    ['69,841', '0.42', '0']
    """
    return ices_rate(value) if known(value) and 1e-9 < abs(value) < 10 else fixed(value, 0)


def ices_change(change: float | None) -> str:
    """A change in percent, with its sign."""
    if not known(change):
        return MISSING
    return "0%" if abs(change) < 0.005 else f"{'+' * int(change > 0)}{ices_rate(change)}%"


def caught(count: float, fish: float | None) -> tuple[str, str]:
    """A catch in number, and its unit. `fish` are those in one unit of the count, if known."""
    if not fish:
        return number(count), "in the input's unit"
    count *= fish
    return (number(count / 1e6), "million fish") if count >= 1e6 else (number(count), "fish")


def rounded(value: float | None, lower: float | None, upper: float | None) -> tuple[str, str]:
    """An estimate and its interval, to two figures of the distance to the nearer limit.

    >>> rounded(2.3879e-6, 2.1632e-6, 2.6127e-6)
    ('2.39 × 10⁻⁶', '(2.16 to 2.61) × 10⁻⁶')
    """
    if not (known(lower) and known(upper) and upper > lower):
        return number(value), ""
    centre = value if known(value) else (lower + upper) / 2
    reach = min(abs(upper - centre), abs(centre - lower)) or upper - lower
    size = max(abs(centre), reach)
    power = power_for(size)
    decimals = min(1 - magnitude(reach), 4 - magnitude(size)) + power
    # A wide interval must not round its own lower limit away.
    decimals = max(decimals, min(1 - magnitude(min(abs(lower), abs(centre))) + power, 0))
    low, high = (fixed(limit / 10.0**power, decimals) for limit in (lower, upper))
    middle = fixed(value / 10.0**power, decimals) + times_ten(power) if known(value) else MISSING
    return middle, f"({low} to {high}){times_ten(power)}" if power else f"{low} to {high}"


def limits(row: Mapping[str, Any], name: str = "") -> tuple[float, float, float]:
    """A row's `name`, `name_lower` and `name_upper`, or else its estimate, lower and upper."""
    if name:
        return row[name], row[f"{name}_lower"], row[f"{name}_upper"]
    return row["estimate"], row["lower"], row["upper"]


def stacked(value: float | None, lower: float | None, upper: float | None) -> str:
    """A table cell with the interval under the estimate."""
    return "\n".join(rounded(value, lower, upper)).strip()


def with_interval(value: float | None, lower: float | None, upper: float | None) -> str:
    """An estimate in a sentence, such as '0.25 (0.15 to 0.35)'."""
    middle, interval = rounded(value, lower, upper)
    return f"{middle} ({interval})" if interval else middle


def beside(value: float | None, se: float | None) -> tuple[str, str]:
    """An estimate and its standard error, to the same decimal place and power of ten.

    >>> beside(112.04, 6.01)
    ('112.0', '6.0')
    """
    if not (known(value) and known(se) and se > 0):
        return number(value), MISSING
    size = max(abs(value), se)
    power = power_for(size)
    decimals = max(min(1 - magnitude(se), 5 - magnitude(size)) + power, 0)
    first, second = (fixed(each / 10.0**power, decimals) + times_ten(power) for each in (value, se))
    return first, second


def with_error(value: float | None, se: float | None, gap: str = "\n") -> str:
    """A table cell with the standard error under the estimate."""
    return f"{gap}± ".join(beside(value, se)).removesuffix(f"{gap}± {MISSING}")


def estimate_cells(row: Mapping[str, Any]) -> list[str]:
    """The estimate, standard error and interval of a row of parameters."""
    value, interval = rounded(*limits(row))
    se = beside(row["estimate"], row["se"])[1]
    if se != MISSING and row["se"] >= 100 and not power_for(max(abs(row["estimate"]), row["se"])):
        se = significant(row["se"], 2)
    return [value, se, interval or MISSING]


def percent(share: float | None) -> str:
    """A whole percentage that is 0 or 100 only when it is exactly so."""
    if not known(share):
        return MISSING
    if 0 < share < 0.005 or 0.995 <= share < 1 - 1e-9:
        return "<1%" if share < 0.5 else ">99%"
    return f"{fixed(100 * share, 0)}%"


def p_value(p: float | None, lead: bool = False) -> str:
    """A p-value, with enough decimals near 0.05 to show its side."""
    if not known(p):
        return MISSING
    if p < 0.001:
        return "p < 0.001" if lead else "< 0.001"
    return ("p = " if lead else "") + (f"{p:.3f}" if p < 0.1 else f"{p:.2f}")


def when(condition: object, words: Words) -> Words:
    """The text or list if the condition holds, and otherwise an empty one."""
    return words if condition else words[:0]


def listed(items: Iterable[str], last_word: str = "and") -> str:
    """Such as 'a, b and c'."""
    *first, last = [*items] or [""]
    return f"{', '.join(first)} {last_word} {last}" if first else last


def span(first: float, last: float) -> str:
    return f"{first:g}" if first == last else f"{first:g} to {last:g}"


def sentence(text: str) -> str:
    """Raise the first letter and leave the rest."""
    return text[:1].upper() + text[1:]


def group_name(zone: str = "all", sex: str = "all") -> str:
    """Such as 'Zone North, females'. Empty when neither is told apart."""
    parts = when(zone != "all", [f"zone {zone}"]) + when(sex != "all", [SEXES[sex]])
    return sentence(", ".join(parts))


def shortened(text: str, most: int) -> str:
    """Cut the middle out of a long name: names tend to differ at their ends."""
    text = " ".join(text.split())
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"
