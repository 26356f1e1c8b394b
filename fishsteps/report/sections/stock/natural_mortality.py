"""What the data say about M: under each structure, and source by source."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fishsteps.report.blocks import (
    Block,
    Card,
    Chart,
    Section,
    Table,
    Text,
    Tone,
    Verdict,
    csv,
    needs,
)
from fishsteps.report.comparison import interval_rows
from fishsteps.report.measures import ages, measures
from fishsteps.report.results import Results
from fishsteps.report.sections.identifiability import ONE_PARAMETER
from fishsteps.report.sections.stock.common import axis_scale, label
from fishsteps.report.sheet import BLUE, GREY, INK, RED, Sheet, series_style
from fishsteps.report.wording import (
    MISSING,
    fixed,
    known,
    limits,
    number,
    percent,
    rounded,
    sentence,
    significant,
    when,
    with_interval,
)

ANCHOR = "natural-mortality"
SOURCES = {"stock": "Survival and recruitment", "prior on M": "The prior on M"}
MOST_SOURCES = 11
HIGHEST_LOSS = 30
# A confidence interval that reaches this share of its estimate is called rough.
ROUGH = 0.5


def _evidence(results: Results) -> dict:
    return results.summary.get("M_evidence") or {}


def disputed(results: Results) -> bool:
    """Whether the structures give values of M that chance cannot reconcile."""
    return _evidence(results).get("agree") is False


def _range(results: Results) -> str:
    return " to ".join(number(_evidence(results)[end], 2) for end in ("lower", "upper"))


def _varies(results: Results) -> bool:
    M = results["stock_at_age"]["M"] if results.has("stock_at_age") else np.zeros(1)
    return bool(M.max() - M.min() > 1e-9)


def card(results: Results) -> Card:
    name, M = "Natural mortality M", results.summary["M"]
    lines = [f"True value {number(results.truth['M'])}"] if "M" in results.truth else []
    if M is None:
        return Card(name, "Not determined", "by these data", lines, "doubt")
    unit = "per year" + when(_varies(results), f", mean of {ages(results.fit)}")
    if results.fit["M_fixed"]:
        return Card(name, number(M["estimate"]), unit, ["Given, not estimated", *lines])
    if disputed(results):
        lines = ["Depends on the model's structure", *lines]
        return Card(name, _range(results), unit, lines, "doubt")
    value, interval = rounded(*limits(M))
    lines = when(results.warned("M_from_prior"), ["Mostly from the prior"]) + lines
    return Card(name, value, unit, lines, "plain" if results.converged else "bad", interval)


def verdicts(results: Results) -> Iterator[Block]:
    """For the first screen."""
    if not results.separable:
        reason = (
            "They show how fast cohorts decline, which is Z, but not how much of that is due to "
            "fishing. So they give no stock size."
        )
        yield Verdict("The data cannot tell F from M.", reason, "bad", ANCHOR, "not_identifiable")
        return
    verdict = _given(results) if results.fit["M_fixed"] else _estimated(results)
    code = "M_depends_on_structure" if disputed(results) else "M_differs_from_given"
    yield replace(verdict, code=code)
    if known(share := results.fit.get("prior_share")):
        prior, mostly = results.fit["M_prior"], results.warned("M_from_prior")
        reason = (
            f"The prior has a median of {number(prior['median'])} and a log SD of "
            f"{number(prior['sd'], 2)}."
        )
        answer = f"The prior gives {percent(share)} of the information on M."
        yield Verdict(answer, reason, "doubt" if mostly else "plain", ANCHOR, "M_from_prior")


def _given(results: Results) -> Verdict:
    M, evidence = results.summary["M"]["estimate"], _evidence(results)
    left_out = "The confidence intervals of the stock leave out any error in the given M."
    if not results.has("M_evidence"):
        return Verdict("M was given.", left_out, "plain", ANCHOR)
    answer, first = "cannot check it", results["M_evidence"].iloc[0]
    tone: Tone = "plain"
    if disputed(results):
        lower, upper = evidence["lower"], evidence["upper"]
        free = f"M is anything from {_range(results)}, as it depends on the structure of the model"
    elif main := evidence.get("main"):
        lower, upper, answer, tone = main["lower"], main["upper"], "allow it", "good"
        free = f"M is {with_interval(*limits(main))}, against the given {number(M)}"
    else:
        lower, upper = first["M_lower"], first["M_upper"]
        free = "the model gives no estimate of M"
        free += when(known(upper), f", only the limits {number(lower, 2)} to {number(upper, 2)}")
    if lower > M or upper < M:
        answer = f"favour a {'higher' if lower > M else 'lower'} one"
        tone = tone if disputed(results) else "doubt"
    reason = f"Left free, {free}. {left_out}"
    return Verdict(f"M was given, and the data {answer}.", reason, tone, ANCHOR)


def _estimated(results: Results) -> Verdict:
    M = results.summary["M"]
    if disputed(results):
        reason = (
            f"It depends on the structure of the model. The stock above uses "
            f"{number(M['estimate'], 2)}, from the main structure, and its confidence intervals "
            "hold for that structure only."
        )
        return Verdict(f"M may be anything from {_range(results)}.", reason, "bad", ANCHOR)
    reason = (
        f"It is {with_interval(*limits(M))}. The confidence intervals of the stock include its "
        "error."
    )
    rough = M["upper"] - M["lower"] > 2 * ROUGH * M["estimate"]
    answer = f"M was estimated{when(rough, ', but only roughly')}."
    others = results["M_evidence"]["M"].iloc[1:] if results.has("M_evidence") else None
    if others is None or not others.count():
        reason += " No other structure of the model has confirmed it."
        return Verdict(answer, reason, "doubt", ANCHOR)
    ends = dict.fromkeys(number(end, 2) for end in (others.min(), others.max()))
    reason += f" Other structures of the model give {' to '.join(ends)}."
    if blank := others.isna().sum():
        reason += f" Under {blank} of the {len(others)}, there is no estimate."
    sound = not (rough or blank or results.warned("M_from_prior"))
    return Verdict(answer, reason, "good" if sound else "doubt", ANCHOR)


def _names(results: Results) -> list[str]:
    return [sentence(name) for name in results["M_evidence"]["variant"]]


@needs("M_evidence")
def evidence_figure(results: Results) -> Iterator[Block]:
    table = results["M_evidence"]
    if table["M_upper"].isna().all():
        yield Text(
            f"The model was fitted with M free under {len(table)} structures, and none of them "
            "gave an estimate. They are listed in",
            csv("M_evidence"),
        )
        return
    sheet = Sheet(height=min(0.25 * len(table) + 0.15, 8), width=6.8)
    values = table[["M", "M_lower", "M_upper"]].to_numpy(float)
    axes = interval_rows(sheet, "M (per year)", values, _names(results), 44)
    axes.set_xlim(min(0, np.nanmin(values)), None)
    for name, value, style in _marked(results):
        axes.axvline(value, **style)
        sheet.key(name, **style)
    axes.set_xlim(None, 1.05 * max([np.nanmax(values), *(each[1] for each in _marked(results))]))
    caption = (
        "Each row is a fit with M estimated and one thing changed, with its 95% confidence "
        "interval. Where the rows differ by more than their bars, the choice of model decides M."
    )
    bounded = table["M"].isna() & table["M_upper"].notna()
    caption += when(bounded.any(), " A bar with no dot gives only the limits that the data allow.")
    caption += when(table["M_upper"].isna().any(), " An empty row gave no result.")
    yield Chart("M_evidence", "M under each structure", caption, sheet.svg(), csv("M_evidence"))
    rows = [
        [name, *rounded(*limits(row, "M"))]
        if known(row["M_upper"])
        else [name, MISSING, MISSING if row["converged"] else "Did not converge"]
        for name, row in zip(_names(results), table.to_dict("records"), strict=True)
    ]
    header = ["Structure", "M\nper year", "95% confidence interval"]
    caption = when(_varies(results), f"M is the mean of {ages(results.fit)}.")
    yield Table("M under each structure", caption, header, rows, csv("M_evidence"), folded=True)


def _marked(results: Results) -> list[tuple[str, float, dict]]:
    """The values of M that come from outside the data, each with the style of its line."""
    given = results.summary["M"]["estimate"] if results.fit["M_fixed"] else None
    lines = [
        ("The given M", given, GREY, "-."),
        ("The prior's median", (results.fit["M_prior"] or {}).get("median"), GREY, ":"),
        ("True value", results.truth.get("M"), RED, "--"),
    ]
    return [
        (name, value, {"color": colour, "linestyle": dash, "linewidth": 1.1})
        for name, value, colour, dash in lines
        if known(value)
    ]


def _source(results: Results, source: str) -> str:
    if source in results.fit["series"]:
        return label(results, source)
    return SOURCES.get(source) or sentence(source)


def _size_column(results: Results) -> str:
    return "ssb" if results["M_profile"]["ssb"].notna().any() else "fbar"


@needs("M_profile", "M_profile_by_source")
def profile_by_source(results: Results) -> Iterator[Block]:
    total, parts = results["M_profile"], results["M_profile_by_source"]
    if len(total) < 2:
        return
    loss = total["delta_chi_square"] - total["delta_chi_square"].min()
    pull = parts.groupby("source")["delta_chi_square"].max()
    sheet = Sheet(2, 2.3)
    axes = sheet.panel("M (per year)", "Loss of fit (χ²)", "Profile of M")
    axes.plot(total["M"], loss, color=INK, linewidth=2.2, zorder=3)
    sheet.key("All the data", color=INK, linewidth=2.2)
    for position, source in enumerate(pull.nlargest(MOST_SOURCES).index):
        part, style = parts[parts["source"] == source], series_style(position)
        style.update(linewidth=1.1, markersize=3)
        axes.plot(part["M"], part["delta_chi_square"], **style)
        sheet.key(_source(results, source), **style)
    axes.axhline(ONE_PARAMETER, color=GREY, linewidth=0.7)
    axes.set_ylim(0, float(np.clip(1.05 * max(loss.max(), pull.max()), 5, HIGHEST_LOSS)))
    measure = measures(results.summary)[_size_column(results)]
    divisor, unit = axis_scale(measure, total[measure.column].max())
    right = sheet.panel("M (per year)", unit, f"The last year's {measure.name}")
    right.plot(total["M"], total[measure.column] / divisor, color=BLUE, linewidth=1.6)
    right.set_ylim(0, 1.06 * total[measure.column].max() / divisor)
    for name, value, style in _marked(results):
        for each in (axes, right):
            each.axvline(value, **style)
        sheet.key(name, **style)
    caption = (
        "Left: how much worse the model fits when M is held at each value. The data reject, at "
        "95%, the values where the black line is above the level grey one. Each source of data is "
        "lowest at the M that it favours, so sources with low points far apart are in conflict. "
        "Right: the stock that each M implies. Both hold for the main structure only."
    )
    if loss.idxmin() in total.index[[0, -1]]:
        caption += " The best fit is at an end of the range, so a better one may lie beyond it."
    if len(pull) > MOST_SOURCES:
        caption += f" The {MOST_SOURCES} strongest of {len(pull)} sources are drawn."
    links = csv("M_profile", "M_profile_by_source")
    yield Chart("M_profile", "What each source of data says about M", caption, sheet.svg(), links)


@needs("M_profile")
def stock_for_assumed_M(results: Results) -> Iterator[Block]:
    """For the first screen, when the data cannot tell F from M."""
    if results.separable:
        return
    table, named = results["M_profile"], measures(results.summary)
    rows = [
        [f"Last {each.title}\n{each.unit}", *map(significant, table[each.column] / each.divisor)]
        for each in (named["ssb"].suited_to(table["ssb"].min()), named["fbar"])
        if table[each.column].notna().any()
    ]
    loss = table["delta_chi_square"] - table["delta_chi_square"].min()
    # With a catch alone, the profile only reflects the assumption that F changes slowly.
    if any(about["kind"] != "fleet" for about in results.fit["series"].values()):
        rows.append(["Allowed by the data", *("no" if x > ONE_PARAMETER else "yes" for x in loss)])
    header = ["If M per year is", *(fixed(M, 2 + (table["M"].max() < 0.3)) for M in table["M"])]
    caption = "For confidence intervals and earlier years, set `model.M.fixed` and run again."
    yield Table("The stock for an assumed M", caption, header, rows, csv("M_profile"))


SECTION = Section(ANCHOR, "Natural mortality", [evidence_figure, profile_by_source])
