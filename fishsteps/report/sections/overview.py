"""The first screen: the estimates, how far to trust them, and what to worry about."""

import math
from collections.abc import Iterator

import pandas as pd

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Card, Cards, Section, Text, Verdict
from fishsteps.report.results import Results
from fishsteps.report.sections import identifiability, length_fit, notices, without_fit
from fishsteps.report.wording import (
    RATES,
    SEXES,
    known,
    limits,
    listed,
    number,
    p_value,
    percent,
    rounded,
    sentence,
    span,
    when,
)

# An interval that reaches this share of its estimate is called rough.
ROUGH = 0.5
# A difference in AIC.
CLEARLY_WORSE = 10
FEW_EQUATIONS = 30
AGES_FROM = {
    "inverse": "one distribution of length at age for all years",
    "mixture": "a growth curve fitted to the peaks in the lengths",
    "simulated": "the config's model of growth",
}


def scope(results: Results) -> Iterator[Block]:
    """One line on what the data cover."""
    facts = []
    commercial = next(filter(results.has, ("coverage", "catch_at_age", "length_frequency")), None)
    if commercial:
        table = results[commercial]
        years = table["interval_start"].dt.year
        if commercial != "coverage" and results.has("annual_catch"):
            years = results["annual_catch"]["year"]
        facts.append(f"commercial catch by {results.interval}, {span(years.min(), years.max())}")
        if (zones := table["zone"].nunique()) > 1:
            facts.append(counted(zones, "zone"))
    if "series" in results.fit:
        facts.append(_series(results))
    elif results.one_fleet:
        facts.append(f"fitted to {fitted_ages(results)}")
    elif results.fit.get("method") == "given":
        years = results["stock"]["year"]
        facts.append(f"the results of another model, {span(years.min(), years.max())}")
    if results.has("surveys"):
        years = results["surveys"]["year"]
        facts.append(f"{counted(len(years), 'survey')}, {span(years.min(), years.max())}")
    if results.analyses:
        facts.append(counted(len(results.analyses), "analysis", "analyses"))
    if facts:
        yield Text(sentence(" · ".join(facts)))


def _series(results: Results) -> str:
    kinds = [about["kind"] for about in results.fit["series"].values()]
    fleets = sum(kind.startswith("fleet") for kind in kinds)
    indices = when(len(kinds) > fleets, [counted(len(kinds) - fleets, "index", "indices")])
    if not results.integrated:
        return f"production fit of {listed(['the catch', *indices])}"
    return f"integrated fit of {listed([counted(fleets, 'fleet'), *indices])}"


def not_converged(results: Results) -> Iterator[Block]:
    """Before any number."""
    if results.fit and not results.converged:
        answer = "The fit did not converge."
        if results.fit["converged"] and results.has("starts"):
            answer = "The fit did not converge to one answer."
        yield Verdict(answer, "None of the numbers below can be trusted.", "bad")


def ages_from_lengths(results: Results) -> Iterator[Block]:
    if source := AGES_FROM.get(results.summary.get("key_method", "")):
        reason = f"They come from {source}, and the estimates are only as sound as that."
        yield Verdict("Ages were inferred from lengths.", reason, anchor="key")
    for note in results.summary["notes"]:
        if note["code"] == "ages_from_lengths" and not note["message"].startswith("Scenario '"):
            reason = f"{note['message']} {note['remedy']}"
            yield Verdict(
                "Ages were inferred from lengths.", reason, "doubt", length_fit.SECTION.anchor
            )


def fitted_ages(results: Results) -> str:
    """Such as 'ages 4 to 9', or a range for each sex."""
    ranges = {s: span(*ages) for s in results.summary["fit_ages"] if (ages := results.fit_ages(s))}
    if len(set(ranges.values())) > 1:
        return "ages " + listed(f"{ages} of {SEXES[sex]}" for sex, ages in ranges.items())
    (shared,) = set(ranges.values())
    return f"{'ages' if ' ' in shared else 'age'} {shared}"


def estimates(results: Results) -> Iterator[Block]:
    if results.fit:
        order = "qMFZ" if results.separable else "ZqMF"
        yield Cards([_card(results, rate) for rate in order])


def _card(results: Results, rate: str) -> Card:
    name, found = f"{RATES[rate]} {rate}", results.summary[rate]
    truth = [f"True value {number(results.truth[rate])}"] if rate in results.truth else []
    if rate == "M" and results.fit["M_fixed"]:
        value = found["estimate"] if found else results.config["model"]["M"]["fixed"]
        by_age = isinstance(results.config["model"]["M"]["fixed"], dict)
        shown = "By age" if isinstance(value, dict) else number(value)
        said = ["Assumed, not estimated"] + when(by_age and found, ["The mean over ages"])
        return Card(name, shown, results.unit(rate), [*said, *truth], "plain")
    if found is None or (rate != "Z" and not results.separable):
        return Card(name, "Not determined", "by these data", truth, "doubt")
    value, interval = rounded(*limits(found))
    if truth and interval:
        inside = found["lower"] <= results.truth[rate] <= found["upper"]
        truth = [f"{truth[0]} ({'inside' if inside else 'outside'})"]
    negative = (results["rates"][rate] < 0).mean() if results.has("rates") else 0
    lines = truth or when(rate == "M", ["Includes unrecorded fishing"])
    if found["estimate"] < 0:
        lines = ["Negative, which cannot be true", *truth]
    elif negative:
        lines = [f"Negative in {percent(negative)} of the cells", *truth]
    doubtful = negative or found["estimate"] < 0 or not results.fit["converged"]
    return Card(name, value, results.unit(rate), lines, "bad" if doubtful else "plain", interval)


def verdicts(results: Results) -> Iterator[Block]:
    if not results.fit:
        return
    yield _separation(results)
    yield _goodness(results)
    yield from _meaning(results)
    yield from ages_from_lengths(results)
    yield from _sensitivity(results)
    for note in results.summary["notes"]:
        if note["code"] == notices.OTHER_LOSSES:
            yield Verdict("What M includes.", f"{note['message']} {note['remedy']}")


def _separation(results: Results) -> Verdict:
    fixed = results.fit["M_fixed"]
    if not results.separable and fixed:
        reason = "The confidence interval of q reaches zero, and Z rests on the assumed M."
        return Verdict("With M assumed, the data show no effect of fishing.", reason, "bad")
    if not results.separable:
        reason = (
            "They show how fast cohorts decline, which is Z, but not how much of that is due to "
            "fishing. Report Z. For q and F, take M from other evidence and use the table below."
        )
        M = results.summary["M"]
        if M and known(M["lower"]) and M["lower"] > 0:
            reason += f" If the model is right, an M below {number(M['lower'], 2)} is ruled out."
        return Verdict("The data cannot tell q from M.", reason, "bad", "identifiability")
    reach = {rate: _reach(results, rate) for rate in ("qFZ" if fixed else "qMFZ")}
    within = listed(f"±{percent(share)} for {rate}" for rate, share in reach.items() if share < 1)
    within = within.replace("±<", "under ±")
    reason = f"The confidence intervals reach {within}." if within else ""
    if fixed:
        reason += " They leave out any error in the assumed M."
        return Verdict("M was assumed, so the rest depends on it.", reason, "plain", "rates")
    if max(reach["q"], reach["M"]) < ROUGH:
        return Verdict("The data tell q from M.", reason, "good", "identifiability")
    reason += when(reach["M"] >= 1, " That of M reaches zero.")
    return Verdict("The data tell q from M only roughly.", reason, "doubt", "identifiability")


def _reach(results: Results, rate: str) -> float:
    """Half the interval as a share of the estimate. From 1 up, the interval is not above zero."""
    value, lower, upper = limits(results.summary[rate])
    sound = all(map(known, (value, lower, upper))) and value > 0
    return (upper - lower) / 2 / value if sound else math.inf


def _goodness(results: Results) -> Verdict:
    p = (results.summary["fit_test"] or {}).get("p_value")
    if not known(p) or not results.has("fit_tests"):
        reason = "There are too few data to look for a pattern in the residuals."
        return Verdict("The fit could not be tested.", reason, "doubt", "residuals")
    tests = results["fit_tests"]
    if p < 0.05:
        worst = tests["pattern"][tests["p_value"].idxmin()]
        reason = (
            f"The residuals have a pattern by {worst} ({p_value(p, lead=True)}), so the estimates "
            "may be further off than their confidence intervals suggest."
        )
        return Verdict("The model does not fit.", reason, "bad", "residuals")
    looks = listed(tests["pattern"], "or")
    reason = f"The test finds no pattern by {looks} in the residuals ({p_value(p, lead=True)})."
    if (equations := results.fit["equations"]) < FEW_EQUATIONS:
        reason += f" With only {counted(equations, 'log ratio')}, it could miss a large one."
        return Verdict("No misfit shows.", reason, "doubt", "residuals")
    return Verdict("The model fits.", reason, "good", "residuals")


def _meaning(results: Results) -> Iterator[Block]:
    """Z in everyday terms, where its interval is above zero."""
    Z, F = results.summary["Z"], results.summary["F"]
    if not Z or _reach(results, "Z") >= 1:
        return
    ends = dict.fromkeys(percent(-math.expm1(-Z[end])) for end in ("lower", "upper"))
    reason = "That follows from the confidence interval of Z, at the fitted ages."
    if results.separable and max(_reach(results, rate) for rate in "FM") < ROUGH:
        share = percent(F["estimate"] / Z["estimate"])
        reason += f" The recorded fishing causes about {share} of the loss."
    yield Verdict(f"A cohort loses {listed(ends, 'to')} a year.", reason)


def _sensitivity(results: Results) -> Iterator[Block]:
    if results.has("candidates") and len(table := results["candidates"]) > 1:
        rivals = table[table["delta_aic"] <= table["delta_aic"].iloc[0] + CLEARLY_WORSE]
        if len(rivals) > 1:
            lead = "Across the models that fit about as well or better,"
            yield Verdict(lead, _ranges(results, rivals), anchor="candidates")
        else:
            yield Verdict("Every candidate model fits clearly worse.", "", "good", "candidates")
    if results.has("scenarios") and len(table := results["scenarios"]) > 1:
        yield Verdict("Across the scenarios,", _ranges(results, table), anchor="scenarios")


def _ranges(results: Results, table: pd.DataFrame) -> str:
    said = []
    for rate in results.rates_known:
        low, high = table[rate].min(), table[rate].max()
        said.append(f"{rate} is {listed(dict.fromkeys([number(low), number(high)]), 'to')}")
    return f"{listed(said)}."


SECTION = Section(
    "summary",
    "Summary",
    [
        scope,
        not_converged,
        notices.doubtful_data,
        estimates,
        verdicts,
        identifiability.q_for_assumed_M,
        *without_fit.PARTS,
        notices.warnings,
    ],
)
