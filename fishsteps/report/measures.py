"""The names and units of a stock's yearly quantities. The terminal uses them too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fishsteps.inputs.config.advice import EMPIRICAL
from fishsteps.inputs.config.reporting import FISH, KILOGRAMS
from fishsteps.report.wording import span

Summary = Mapping[str, Any]

GIVEN_NUMBERS = ("catch_at_age", "lowestoft", "assessment")
UNSTATED = "in the inputs' units"
MULTIPLES = ((1e9, "billion"), (1e6, "million"))
# The rows of the table `advice_factors`.
FACTORS = {
    "previous_advice": "Previous advice",
    "recent_index": "Recent index",
    "earlier_index": "Earlier index",
    "r": "Trend r",
    "first_capture": "Length at first capture Lc",
    "reference_length": "Reference length",
    "mean_length": "Mean length",
    "f": "Length ratio f",
    "harvest_rate": "Target harvest rate",
    "last_index": "Last index",
    "index_trigger": "Trigger of the index",
    "b": "Safeguard b",
    "m": "Multiplier m",
    "unlimited_catch": "Catch before the limit on change",
    "catch": "Advised catch",
}


def multiple_for(value: float) -> tuple[float, str]:
    """A million or a billion with its name, or else 1."""
    return next((each for each in MULTIPLES if value >= each[0]), (1.0, ""))


@dataclass(frozen=True)
class Measure:
    """A column of the table `stock`. Divided by `divisor`, it is in `unit`."""

    column: str
    name: str
    detail: str
    unit: str
    divisor: float = 1.0

    @property
    def title(self) -> str:
        return f"{self.name}, {self.detail}" if self.detail else self.name

    @property
    def is_rate(self) -> bool:
        """Whether it is a rate or a ratio, and no amount of fish."""
        return self.unit in ("per year", "")

    @property
    def of_fishing(self) -> bool:
        """Whether only a year with a catch has it."""
        return self.column in ("fbar", "f_over_fmsy")

    @property
    def noun(self) -> str:
        """The name within a sentence."""
        return {"recruits": "recruitment", "biomass": self.name.lower()}.get(self.column, self.name)

    def suited_to(self, value: float) -> "Measure":
        """The same in millions or billions, if values like this one are that large."""
        multiple, word = multiple_for(value / self.divisor)
        unit = f"{word}{'s,' * self.unit.startswith('in ')} {self.unit}"
        return replace(self, unit=unit, divisor=multiple * self.divisor) if word else self

    def scaled(self, entry: Mapping[str, Any]) -> dict[str, float | None]:
        """An estimate and its limits, in `unit`."""
        found = {part: entry.get(part) for part in ("estimate", "lower", "upper")}
        return {part: value and value / self.divisor for part, value in found.items()}


def is_integrated(summary: Summary) -> bool:
    return (summary.get("fit") or {}).get("method") == "integrated"


def is_production(summary: Summary) -> bool:
    return (summary.get("fit") or {}).get("method") == "production"


def is_empirical(summary: Summary) -> bool:
    """Whether there is advice, by a rule that uses no fit."""
    return "factors" in (summary.get("advice") or {})


def _sources(config: Mapping[str, Any], *names: str) -> list[Mapping[str, Any]]:
    """The settings of those of these inputs that the config has, and of their parts."""
    given = [source for name in names if (source := config["inputs"].get(name))]
    return [each for source in given for each in (source, *source.get("parts", []))]


def _converted(config: Mapping[str, Any]) -> bool:
    """Whether the run has turned the weights into kilograms itself."""
    given = _sources(config, *GIVEN_NUMBERS, "biology", "landings")
    return bool(_sources(config, "lengths", "ages")) or any(
        source.get("weight_unit") not in (None, "kg") or "weight" in source.get("unit_columns", {})
        for source in given
    )


def goes_by_landings(config: Mapping[str, Any]) -> bool:
    """Whether the results are in the unit of the landings, which no weight of a fish can check."""
    method, rule = (config.get("fit") or {}).get("method"), (config.get("advice") or {}).get("rule")
    return (method == "production" or rule in EMPIRICAL) and not _sources(config, *GIVEN_NUMBERS)


def fish_in_a_unit(config: Mapping[str, Any]) -> float | None:
    """The fish in one unit of the tables' numbers, if known. A given catch may be in thousands."""
    if goes_by_landings(config) and not (config.get("units") or _converted(config)):
        return 1.0 if config.get("truth") else None
    given = _sources(config, *GIVEN_NUMBERS)
    multipliers = {source.get("catch_multiplier") or 1 for source in given} - {1}
    stated = FISH.get((config.get("units") or {}).get("numbers", ""))
    # A file in thousands that has been multiplied by a thousand is in single fish.
    if not given or stated in multipliers:
        return 1.0
    return stated or (1.0 if multipliers or config.get("truth") else None)


def kg_in_a_unit(config: Mapping[str, Any]) -> float:
    """The kilograms in one unit of the tables' weights."""
    if _converted(config):
        return 1.0
    return KILOGRAMS[(config.get("units") or {}).get("weight", "kg")]


def units_known(config: Mapping[str, Any]) -> bool:
    return fish_in_a_unit(config) is not None


def units_of_tables(config: Mapping[str, Any]) -> str:
    """A sentence on the CSV files, which keep the units of the inputs."""
    if (fish := fish_in_a_unit(config)) is None:
        if goes_by_landings(config):
            return "Catch and biomass are in the unit of the landings."
        return "Numbers are in the unit of the catch at age, and biomass is numbers times weight."
    numbers = {1: "single fish", 1e3: "thousands", 1e6: "millions"}[fish]
    kg = fish * kg_in_a_unit(config)
    named = {1e-3: "grams", 1: "kilograms", 1e3: "tonnes", 1e6: "thousands of tonnes"}
    weight = named.get(kg, f"units of {kg:,.10g} kg")
    return f"The CSV files have numbers in {numbers}, and catch and biomass in {weight}."


def ages(fit: Mapping[str, Any], ends: Sequence[float] = ()) -> str:
    """Such as 'age 3' or 'ages 2 to 6+'. Without `ends`, they are those of Fbar."""
    first, last = ends or fit["fbar_ages"]
    return f"age{'s' * (first != last)} {span(first, last)}{'+' * (last == fit['plus_group'])}"


def measures(summary: Summary) -> dict[str, Measure]:
    """Those of any assessment, by column. `weight` is that of one fish."""
    fit, config = summary.get("fit") or {}, summary["provenance"]["config"]
    fish, kg, by_age = fish_in_a_unit(config), kg_in_a_unit(config), "fbar_ages" in fit
    weight = ("tonnes", 1000 / (fish * kg)) if fish else (UNSTATED, 1.0)
    numbers = ("fish", 1 / fish) if fish else (UNSTATED, 1.0)
    found = [
        Measure("ssb", "SSB", "", *weight),
        Measure("fbar", "Fbar" if by_age else "F", ages(fit) if by_age else "", "per year"),
        Measure("recruits", "Recruits", f"age {fit.get('recruit_age')}", *numbers),
        Measure("biomass", "Total biomass" if by_age else "Biomass", "", *weight),
        Measure("catch", "Catch", "", *(weight if fit.get("catch_is_weight", True) else numbers)),
        Measure("b_over_bmsy", "B/Bmsy", "", ""),
        Measure("f_over_fmsy", "F/Fmsy", "", ""),
        Measure("weight", "Weight", "", *(("kg", 1 / kg) if fish else (UNSTATED, 1.0))),
    ]
    return {measure.column: measure for measure in found}


def headline(summary: Summary) -> list[Measure]:
    """SSB, Fbar and recruits, as far as the fit has them. Total biomass stands in for SSB.

    A production fit has B/Bmsy, F/Fmsy and biomass.
    """
    last, named = summary.get("last_year") or {}, measures(summary)
    columns = ("ssb" if "ssb" in last else "biomass", "fbar", "recruits")
    if is_production(summary):
        columns = ("b_over_bmsy", "f_over_fmsy", "biomass")
    return [named[column] for column in columns if column in last]


def sized_headline(summary: Summary) -> list[Measure]:
    """The same, each in a multiple of its unit that suits the last year."""
    last = summary.get("last_year") or {}
    return [each.suited_to(last[each.column]["estimate"]) for each in headline(summary)]


def series_name(summary: Summary, series: str) -> str:
    """A fleet's or an index's name, in words where its own says nothing."""
    about = summary["fit"]["series"].get(series)
    if about is None:
        return series
    kind = "fleet" if about["kind"].startswith("fleet") else "index"
    if series == "all":
        return "the catch" if kind == "fleet" else "the index"
    return f"{kind} {series}" if series.isdecimal() else series
