"""What `fishsteps run` says of a finished run, in the order of the report's first screen."""

import re
from collections.abc import Iterator

from fishsteps.cli.text import columns, estimate, number
from fishsteps.messages import counted
from fishsteps.report.measures import (
    FACTORS,
    Summary,
    ages,
    is_empirical,
    is_integrated,
    is_production,
    measures,
    series_name,
    sized_headline,
)
from fishsteps.report.wording import ices_amount, ices_rate

Row = tuple[str, str, str]


def closing_lines(summary: Summary) -> list[str]:
    """The estimates and the warnings. A fit that did not converge says so first."""
    lines = [summary["stock"]]
    main = [each for each in summary["warnings"] if not each["message"].startswith("Analysis '")]
    if any(warning["code"] == "not_converged" for warning in main):
        lines.append("The fit did not converge, so none of these numbers can be trusted.")
    shown = _stock if is_integrated(summary) else _production if is_production(summary) else _rates
    if rows := list(shown(summary)):
        lines += ["Estimates, with 95% confidence intervals:", *columns(rows)]
    lines += [*_advice(summary), *_rules(summary)]
    if (p_value := (summary["fit_test"] or {}).get("p_value")) is not None:
        lines.append("Fit test: " + ("p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"))
    for name, answer in summary.get("answers", {}).items():
        lines += [
            f"Analysis '{name}':",
            *(f"  {s}" for s in re.split(r"(?<=\.) (?=[A-Z])", answer)),
        ]
    if summary["warnings"]:
        lines.append(f"{counted(len(summary['warnings']), 'warning')}:")
        for warning in summary["warnings"]:
            lines.append(
                f"  - [{warning['code']}] {warning['message']} {warning['remedy']}".rstrip()
            )
    return lines


def _advice(summary: Summary) -> Iterator[str]:
    if is_empirical(summary):
        yield from _by_rule(summary)
        return
    if not (status := summary.get("status")):
        return
    named = measures(summary)
    size, catch = named["biomass" if is_production(summary) else "ssb"], named["catch"]
    parts = ((size.noun, status["stock"]), ("F", status["fishing"]))
    if said := " and ".join(f"{name} was {words}" for name, words in parts if words):
        yield f"Status in {status['year']}: {said}."
    if advice := summary.get("advice"):
        amount = f"{ices_amount(advice['catch'] / catch.divisor)} {catch.unit}"
        yield f"Advice for {advice['year']}: a catch of {amount}, at F = {ices_rate(advice['F'])}."
    if (said or advice) and not (advice or status)["agreed"]:
        yield "This rests on reference points that the run estimated, and that are not agreed."


def _by_rule(summary: Summary) -> Iterator[str]:
    advice, catch = summary["advice"], measures(summary)["catch"]
    amount = f"{ices_amount(advice['catch'] / catch.divisor)} {catch.unit}"
    yield f"Advice for {advice['year']}: a catch of {amount}. {advice['reason']}"
    factors = advice["factors"]
    yield from columns(
        [(FACTORS[name], number(factors[name])) for name in "rfbm" if name in factors]
    )
    if not advice["agreed"]:
        yield "This rests on reference values that the run estimated, and that are not agreed."


def _rules(summary: Summary) -> Iterator[str]:
    if tested := summary.get("evaluation"):
        yield "Long-term risk of falling below Blim, with 95% limits, by rule and operating model:"
        yield from columns(
            [(x["rule"], x["operating_model"], _risk(x), x["verdict"]) for x in tested["long_term"]]
        )


def _risk(row: Summary) -> str:
    """Limits, since the standard error is zero when no replicate falls below, however few ran."""
    if row["risk"] is None:
        return "-"
    return f"{row['risk']:.1%} ({row['risk_lower']:.1%} to {row['risk_upper']:.1%})"


def _per_effort(summary: Summary) -> str:
    return f"per {summary['provenance']['config']['effort_unit']}"


def _rates(summary: Summary) -> Iterator[Row]:
    for name in "qMFZ":
        if summary[name]:
            yield name, estimate(summary[name]), _per_effort(summary) if name == "q" else "per year"


def _last_year(summary: Summary) -> Iterator[Row]:
    for measure in sized_headline(summary):
        last, unit = summary["last_year"], ", ".join(filter(None, [measure.unit, measure.detail]))
        found = estimate(measure.scaled(last[measure.column]))
        yield f"{measure.name} in {last['year']}", found, unit


def _production(summary: Summary) -> Iterator[Row]:
    if not summary["fit"]["separable"]:
        yield "B/Bmsy, F/Fmsy and MSY", "not determined", "by these data"
        return
    yield from _last_year(summary)
    catch = measures(summary)["catch"]
    yield "MSY", estimate(catch.scaled(summary["MSY"])), f"{catch.unit} a year"


def _stock(summary: Summary) -> Iterator[Row]:
    mean = f"per year, mean of {ages(summary['fit'])}"
    if not summary["fit"]["separable"]:
        yield "Z", estimate(summary["Z"]), mean
        yield "SSB, F and M", "not determined", "by these data"
        return
    yield from _last_year(summary)
    yield from _natural_mortality(summary, mean)
    for fleet, own in summary["fleets"].items():
        name = "q" if fleet == "all" else f"q of {series_name(summary, fleet)}"
        yield name, estimate(own["q"]), _per_effort(summary)


def _natural_mortality(summary: Summary, unit: str) -> Iterator[Row]:
    evidence, given = summary.get("M_evidence") or {}, summary["fit"]["M_fixed"]
    if given:
        yield "M, given", estimate(summary["M"]), unit
    name = "M, if left free" if given else "M"
    if evidence.get("agree") is False:
        spread = f"{number(evidence['lower'])} to {number(evidence['upper'])}"
        yield name, spread, "per year, as it depends on the model's structure"
    elif found := evidence.get("main") if given else summary["M"]:
        share = summary["fit"].get("prior_share")
        yield name, estimate(found), unit + (f"; {share:.0%} from the prior" if share else "")
