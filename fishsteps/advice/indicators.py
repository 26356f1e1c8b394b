"""One stock's advice under rfb, rb or chr: its indicators, and the working of each factor."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.advice import empirical
from fishsteps.advice.empirical import EARLIER_YEARS, FASTER_K, FASTEST_K, RECENT_YEARS
from fishsteps.advice.forecast import COLUMNS
from fishsteps.advice.points import in_another_unit
from fishsteps.bins import recording_step
from fishsteps.inputs.config.advice import Advice
from fishsteps.messages import CannotEstimate, Notice

CAPTURE_YEARS, CATCH_YEARS = 5, 3
# An indicator may end one year before the others with a warning, but no earlier than this.
OLDEST = 2
AGREED = "agreed"


@dataclass
class Working:
    """The rows of the table `advice_factors`, and what there is to say of them."""

    rows: list[tuple[str, float, str, str]] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)

    def show(self, factor: str, value: object, kind: str, basis: str) -> float:
        """Add a row, and hand its value back."""
        self.rows.append((factor, float(np.asarray(value)), kind, basis))
        return self.rows[-1][1]

    def agreed_or(
        self, factor: str, given: float | None, own: object, kind: str, basis: str
    ) -> float:
        """The same for a value that is set once and then kept."""
        return self.show(factor, given or own, kind, AGREED if given else f"estimated: {basis}")

    def doubt(self, message: str, remedy: str) -> None:
        self.notices.append(Notice("rule_in_doubt", message, remedy))


def _no_advice(reason: str, remedy: str) -> CannotEstimate:
    return CannotEstimate("no_advice", f"There is no advice. {reason}", remedy)


def _years(values: pd.Series) -> str:
    first, last = values.dropna().index[[0, -1]]
    return f"{first} to {last}" if last > first else str(first)


def advise(
    settings: Advice, index: pd.Series, catch: pd.Series, lengths: pd.DataFrame | None
) -> tuple[dict[str, pd.DataFrame], dict[str, object], list[Notice]]:
    """The tables, the summary's `advice`, and notices.

    `index` and `catch` are by year. `lengths` has a row for each year, and a column for the lower
    bound of each length class.
    """
    rule, work = settings.rule, Working()
    last = max(catch.index.max(), index.index.max() - 1) if len(catch) else index.index.max()
    year = int(max(last + 1 + (settings.intermediate_year != "none"), index.index.max() + 1))
    _is_recent("index", index, last, work)
    index = index.reindex(range(index.index.min(), index.index.max() + 1))
    yearly = pd.DataFrame({"index": index, "catch": catch}, dtype=float)
    previous = _previous(settings, catch, work)
    if rule != "chr":
        _trend(index, work)
    f, rate = 1.0, np.nan
    if settings.needs_lengths:
        assert lengths is not None
        yearly = yearly.join(_length_indicator(settings, lengths, work), how="outer")
    if rule == "rfb":
        seen = yearly["mean_length"].dropna()
        _is_recent("mean length", seen, last, work)
        basis = f"of the catch above Lc in {seen.index[-1]}"
        work.show("mean_length", seen.iloc[-1], "length", basis)
        f = work.show("f", yearly["f"].dropna().iloc[-1], "ratio", "mean over reference length")
    yearly["harvest_rate"] = yearly["catch"] / yearly["index"].where(yearly["index"] > 0)
    if rule == "chr":
        rate = _harvest_rate(settings, yearly, work)
    work.show("last_index", index.iloc[-1], "index", f"in {index.index[-1]}")
    trigger = _trigger(settings, index, work)
    m, why = _multiplier(settings, work)
    found = empirical.apply_rule(
        rule,
        index.to_numpy(),
        previous=previous,
        trigger=trigger,
        m=m,
        f=f,
        harvest_rate=rate,
        limits=settings.change_limits,
    )
    b = work.show("b", found.b, "ratio", "the last index over its trigger, and at most 1")
    work.show("m", m, "ratio", why)
    factors = {"rfb": "r × f × b × m", "rb": "r × b × m", "chr": "target harvest rate × b × m"}
    formula = f"the {'last index' if rule == 'chr' else 'previous advice'} × {factors[rule]}"
    unlimited = work.show("unlimited_catch", found.unlimited, "catch", formula)
    advised = float(found.catch)
    if advised != unlimited:
        limit = f"the change is held to {advised / previous - 1:+.0%}"
    elif b < 1:
        limit = "the change is not limited, since the index is below its trigger"
    else:
        limit = "the change is within its limits" if previous > 0 else "no limit on change applies"
    work.show("catch", advised, "catch", limit)
    changes = {
        f"{name}_change": 100 * (advised / value - 1) if value else np.nan
        for name, value in settings.previous
    }
    table = pd.DataFrame(work.rows, columns=["factor", "value", "kind", "basis"])
    basis = table.set_index("factor")["basis"]
    kept = basis.filter(["index_trigger", "reference_length", "harvest_rate"])
    summary = {
        "year": year,
        "rule": rule,
        "catch": advised,
        "F": None,
        **changes,
        "reason": f"The rule {rule} takes {formula}, and {limit}.",
        "agreed": bool((kept == AGREED).all()),
        "factors": {factor: value for factor, value, *_ in work.rows},
    }
    option = {"basis": f"Rule {rule}", "target": "catch", "value": advised, "catch": advised}
    tables = {
        "advice_factors": table,
        "advice_indicators": yearly.sort_index().rename_axis("year").reset_index(),
        "catch_options": pd.DataFrame([option | changes | {"note": ""}], columns=COLUMNS),
    }
    return tables, summary, work.notices


def _is_recent(name: str, values: pd.Series, last: int, work: Working) -> None:
    end = values.index.max()
    message = f"The {name} ends in {end}, and the other data in {last}."
    if end < last - OLDEST:
        remedy = "Add the later years. To advise as of an earlier year, set `years`."
        raise _no_advice(f"{message} It cannot tell how the stock is now.", remedy)
    if end < last:
        work.doubt(f"{message} The advice misses what has happened since.", "Add the later years.")


def _previous(settings: Advice, catch: pd.Series, work: Working) -> float:
    given, recent = settings.previous.advice, catch.tail(CATCH_YEARS)
    remedy = "Give `advice.previous.advice`."
    if given is None:
        if recent.empty:
            if settings.rule == "chr":
                return np.nan
            raise _no_advice("The rule starts from the previous advice, or the catch.", remedy)
        basis = f"the mean catch of {_years(recent)}"
        message = f"No previous advice is given, so {basis} takes its place."
        work.doubt(message, f"Nothing is needed for a stock's first advice. Otherwise: {remedy}")
        return work.show("previous_advice", recent.mean(), "catch", basis)
    if given == 0 and settings.rule != "chr":
        remedy = "Give the last advice that was above zero, or remove it to start from the catch."
        raise _no_advice("The rule multiplies the previous advice, which is zero.", remedy)
    if given and in_another_unit(given, recent.to_numpy()):
        message = (
            f"The previous advice is {given:,.10g}, and the recent catch is {recent.mean():,.0f} "
            "in the tables' unit. The advised catch may be in the wrong unit."
        )
        remedy = "Give `advice.previous` in kilograms if the landings have a `weight_unit`."
        work.notices.append(Notice("previous_unit", message, remedy))
    return work.show("previous_advice", given, "catch", "given")


def _trend(index: pd.Series, work: Working) -> None:
    last, count = index.index[-1], RECENT_YEARS + EARLIER_YEARS
    window = index.reindex(range(last - count + 1, last + 1))
    recent, earlier = empirical.index_means(window.to_numpy())
    missing = ", ".join(map(str, window.index[window.isna()]))
    if window.count() < count - 1 or not earlier > 0:
        lack = f"has none for {missing}" if missing else "is zero in the first three"
        reason = f"The trend needs the index of the last {count} years, and it {lack}."
        raise _no_advice(reason, "Add those years, or choose another `advice.index`.")
    if missing:
        message = f"The index has no value for {missing}, so r rests on the other four years."
        work.doubt(message, "Add that year, if there is a value.")
    work.show("recent_index", recent, "index", f"the mean of {_years(window[-RECENT_YEARS:])}")
    work.show("earlier_index", earlier, "index", f"the mean of {_years(window[:EARLIER_YEARS])}")
    work.show("r", recent / earlier, "ratio", "recent over earlier index")


def _length_indicator(settings: Advice, lengths: pd.DataFrame, work: Working) -> pd.DataFrame:
    lower, numbers = lengths.columns.to_numpy(float), lengths.to_numpy()
    modes = pd.Series(empirical.first_capture(lower, numbers), lengths.index).tail(CAPTURE_YEARS)
    basis = f"the first class with half the numbers of the mode, as a mean of {_years(modes)}"
    first = work.agreed_or("first_capture", settings.first_capture, modes.mean(), "length", basis)
    # As at ICES, the class that holds Lc counts, and each class stands at its lower bound.
    mean = empirical.mean_length(lower, numbers, first - 0.999 * recording_step(lower, fewest=2))
    if np.isnan(mean).all():
        reason = f"The lengths have no classes above Lc, which is {first:g}."
        raise _no_advice(reason, "Check `length_unit` and `advice.first_capture`.")
    linf = settings.linf or np.nan
    if not settings.reference_length and linf <= np.nanmin(mean):
        reason = f"L∞ is {linf:g}, which is below the mean length of the catch in every year."
        raise _no_advice(reason, "Check `advice.linf`, and that it is in `length_unit`.")
    own = empirical.reference_length(first, linf, settings.M_over_k)
    basis = f"the mean length if F equals M, for an L∞ of {linf:g} and M/k of {settings.M_over_k:g}"
    reference = work.agreed_or("reference_length", settings.reference_length, own, "length", basis)
    f = mean / reference
    # F cannot be below zero, and no fishing at all gives this mean length.
    unfished = empirical.reference_length(first, linf, settings.M_over_k / 2)
    if np.nanmean(mean) > unfished or not 0.5 < np.nanmean(f) < 2:
        work.doubt(
            f"The mean length of the catch is {np.nanmean(mean):.3g}, which does not suit a "
            f"reference length of {reference:.3g} under any likely F.",
            "Check `advice.linf`, `advice.reference_length` and their unit.",
        )
    return pd.DataFrame({"mean_length": mean, "f": f}, lengths.index)


def _harvest_rate(settings: Advice, yearly: pd.DataFrame, work: Working) -> float:
    if settings.harvest_rate:
        return work.show("harvest_rate", settings.harvest_rate, "rate", AGREED)
    usable = yearly[(yearly["f"] > 1) & yearly["harvest_rate"].notna()]
    if usable.empty:
        raise _no_advice(
            "No year with a catch and an index has a mean length above the reference length, so "
            "none shows a harvest rate that the stock can bear.",
            "Give an agreed `advice.harvest_rate`, or choose the rule rfb.",
        )
    rate = empirical.target_harvest_rate(*usable[["catch", "index", "f"]].to_numpy().T)
    years = ", ".join(map(str, usable.index))
    basis = f"estimated: the mean of catch over index in the years with f above 1 ({years})"
    return work.show("harvest_rate", rate, "rate", basis)


def _trigger(settings: Advice, index: pd.Series, work: Working) -> float:
    # A trigger of zero would never lower the advice.
    seen = index[index > 0]
    if seen.empty:
        raise _no_advice("The index is zero in every year.", "Choose another `advice.index`.")
    basis = f"{empirical.TRIGGER_OVER_LOWEST} times the lowest index"
    basis += f"{' above zero' * bool((index == 0).any())}, that of {seen.idxmin()}"
    if not settings.index_trigger and seen.idxmin() == index.index[-1]:
        work.doubt(
            "The last index is the lowest, so the trigger falls with the stock and protects it "
            "less each year.",
            "Agree on `advice.index_trigger`, and keep it.",
        )
    own = empirical.index_trigger(seen.to_numpy())
    return work.agreed_or("index_trigger", settings.index_trigger, own, "index", basis)


def _multiplier(settings: Advice, work: Working) -> tuple[float, str]:
    rule, k = settings.rule, settings.k
    if settings.multiplier:
        return settings.multiplier, AGREED
    for message, remedy in _untested(rule, k):
        work.doubt(message, remedy)
    growth = f", for a k of {k:g}" if k and rule == "rfb" else ""
    return empirical.multiplier(rule, k or FASTER_K), f"the rule's own precaution{growth}"


def _untested(rule: str, k: float | None) -> Iterator[tuple[str, str]]:
    if rule == "rfb" and k is None:
        yield "No k is given, so m is the lower of the rule's two values.", "Give `advice.k`."
    elif rule == "rfb" and k and k >= FASTEST_K:
        message = f"The rule rfb is meant for a k below {FASTEST_K}, and this stock's is {k:g}."
        yield message, "Choose the rule chr, or test this one for the stock."


def change_by_factor(old: Mapping[str, Any], new: Mapping[str, Any]) -> pd.DataFrame:
    """The change between two summaries' `advice` of one rule, a factor at a time."""
    start = ["last_index", "harvest_rate"] if old["rule"] == "chr" else ["previous_advice"]
    names = [name for name in (*start, *"rfbm") if name in old["factors"]]
    before, after = ([run["factors"][name] for name in names] for run in (old, new))
    steps = np.diff([np.prod(after[:i] + before[i:]) for i in range(len(names) + 1)])
    total = new["catch"] - old["catch"]
    rest = 0.0 if np.isclose(steps.sum(), total) else total - steps.sum()
    parts = [name.replace("_", " ") if len(name) > 1 else f"factor {name}" for name in names]
    table = pd.DataFrame({"part": [*parts, "limit on change"], "change": [*steps, rest]})
    return table.assign(percent=100 * table["change"] / (old["catch"] or np.nan))
