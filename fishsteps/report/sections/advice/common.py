"""The words, units and reference lines that the parts of the advice share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fishsteps.report.measures import UNSTATED, Measure, is_production, measures
from fishsteps.report.results import Results
from fishsteps.report.sheet import GREEN, GREY, INK, ORANGE, PURPLE, SKY
from fishsteps.report.wording import MISSING, ices_amount, ices_rate, known, sentence, when

Row = Mapping[str, Any]

LINE_COLOURS = {"Blim": INK, "Bpa": GREY, "MSY_Btrigger": ORANGE, "Bmsy": SKY}
LINE_COLOURS |= {"Fmsy": GREEN, "Fpa": SKY, "Fp05": SKY, "Flim": PURPLE}
DASHES = "A solid line is an agreed reference point, and a dashed one is estimated here."


@dataclass(frozen=True)
class Terms:
    """The quantities of the advice, in tonnes and thousands if the units are known.

    `size` is the biomass of the reference points, which the tables of advice always call `ssb`.
    """

    size: Measure
    catch: Measure
    fishing: Measure
    recruits: Measure
    noun: str

    def of(self, kind: str) -> Measure:
        """The measure of a column, or of a kind of reference point."""
        named = {"ssb": self.size, "F": self.fishing, "fbar": self.fishing}
        return (named | {"recruits": self.recruits}).get(kind, self.catch)

    def cell(self, kind: str, value: float | None) -> str:
        """A value with ICES rounding."""
        measure = self.of(kind)
        return (ices_rate if measure.is_rate else ices_amount)(value and value / measure.divisor)

    def limits(self, kind: str, lower: float | None, upper: float | None) -> str:
        """A confidence interval, or nothing if there is none."""
        if not (known(lower) and known(upper) and upper > lower):
            return ""
        return f"{self.cell(kind, lower)} to {self.cell(kind, upper)}"

    def stacked(self, kind: str, value: float, lower: float, upper: float) -> str:
        return f"{self.cell(kind, value)}\n{self.limits(kind, lower, upper)}".strip()

    def _unit(self, kind: str, lead: str) -> str:
        """Nothing for a rate, or for a unit that is not known: the first screen says that once."""
        measure = self.of(kind)
        return when(not measure.is_rate and measure.unit != UNSTATED, lead + measure.unit)

    def phrase(self, kind: str, value: float | None) -> str:
        """A value in a sentence, with its unit."""
        return self.cell(kind, value) + self._unit(kind, " ")

    def heading(self, kind: str, name: str = "") -> str:
        return (name or self.of(kind).title) + self._unit(kind, "\n")

    def reworded(self, text: str) -> str:
        """A phrase of the tables, for a stock whose size is not its SSB."""
        said = text.replace("SSB", self.noun)
        return sentence(said) if text.startswith("SSB") else said


def terms(results: Results) -> Terms:
    named = measures(results.summary)
    recruits = named["recruits"]
    if recruits.unit == "fish":
        recruits = replace(recruits, unit="thousands", divisor=1000 * recruits.divisor)
    size = named["biomass" if is_production(results.summary) else "ssb"]
    return Terms(size, named["catch"], named["fbar"], recruits, size.noun)


def forecast_terms(results: Results) -> Terms:
    """The same, but as B/Bmsy and F/Fmsy for a production fit, which knows those far better.

    Agreed points have a scale of their own, and the forecast is then shown on that scale.
    """
    say, found, named = terms(results), points(results), measures(results.summary)
    if not is_production(results.summary):
        return say
    agreed = {point["kind"] for point in found.values() if point["agreed"]}
    if "ssb" not in agreed:
        say = replace(say, size=replace(named["b_over_bmsy"], divisor=found["Bmsy"]["estimate"]))
    if "F" not in agreed:
        say = replace(say, fishing=replace(named["f_over_fmsy"], divisor=found["Fmsy"]["estimate"]))
    return say


def label(name: str) -> str:
    """A reference point's name as it is printed."""
    return (
        "F40%" if name == "F40" else name.replace("_stochastic", ", stochastic").replace("_", " ")
    )


def standing(point: Row) -> str:
    return "agreed" if point["agreed"] else "estimated"


def points(results: Results) -> dict[str, Row]:
    """The reference points in use, by name."""
    rows = results["reference_points"].to_dict("records") if results.has("reference_points") else []
    return {row["name"]: row for row in rows if known(row["estimate"])}


def chance(share: float | None) -> str:
    """A probability, with a decimal where it could be taken for either side of 5%."""
    if not known(share):
        return MISSING
    if share < 0.001 or share > 0.995:
        return "<0.1%" if share < 0.5 else ">99%"
    return f"{share:.1%}" if share < 0.0995 else f"{share:.0%}"


def reference_lines(
    axes: Axes, found: Mapping[str, Row], names: Iterable[str], divisor: float, axis: str = "y"
) -> None:
    """Draw these points across an axis, and lengthen it to hold them. Equal ones share a line."""
    equal: dict[tuple[str, str], list[str]] = {}
    for name in (name for name in names if name in found):
        equal.setdefault((f"{found[name]['estimate']:.4g}", standing(found[name])), []).append(name)
    draw = axes.axhline if axis == "y" else axes.axvline
    end = np.max(getattr(axes, f"get_{axis}lim")())
    for (_, basis), alike in equal.items():
        value = found[alike[0]]["estimate"] / divisor
        words = f"{' = '.join(map(label, alike))} ({basis})"
        dashes: Any = "-" if basis == "agreed" else (0, (4, 2))
        draw(value, color=LINE_COLOURS[alike[-1]], linestyle=dashes, linewidth=1.1, label=words)
        end = max(end, 1.06 * value)
    axes.set(**{f"{axis}lim": (0, end)})
