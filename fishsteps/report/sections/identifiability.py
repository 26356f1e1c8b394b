"""How well the data tell q from M."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.report.blocks import Block, Chart, Section, Table, Text, csv, needs
from fishsteps.report.marks import band, dots, level, strokes, tiles
from fishsteps.report.results import Results
from fishsteps.report.sheet import BLUE, GREY, INK, RED, Sheet, series_style
from fishsteps.report.ticks import named, scaled, whole_numbers
from fishsteps.report.wording import (
    fixed,
    group_name,
    known,
    limits,
    percent,
    shortened,
    stacked,
    when,
)

# The 95% points of χ² with one and with two degrees of freedom.
ONE_PARAMETER, TWO_PARAMETERS = 3.841459, 5.991465
MOST_ASSUMED = 7
MOST_INTERVALS, MOST_LINES = 170, 3


def joint_region(q: dict[str, float], M: dict[str, float], correlation: float) -> Floats:
    """Points (M, q) on the ellipse that holds both with 95% confidence.

    Starting from the intervals carries over their allowance for few degrees of freedom.
    """
    angle = np.linspace(0, 2 * np.pi, 121)
    waves = np.cos(angle), np.cos(angle - np.arccos(np.clip(correlation, -1, 1)))
    wider = np.sqrt(TWO_PARAMETERS / ONE_PARAMETER)
    return np.array(
        [
            rate["estimate"] + wider * (rate["upper"] - rate["lower"]) / 2 * wave
            for rate, wave in zip((M, q), waves, strict=True)
        ]
    )


def _correlation(results: Results) -> float | None:
    both = results.summary["q"] and results.summary["M"] and not results.fit["M_fixed"]
    return results.summary.get("identifiability", {}).get("correlation") if both else None


@needs("rates")
def effort_contrast(results: Results) -> Iterator[Block]:
    contrast = results.summary.get("identifiability", {}).get("effort_contrast")
    if not contrast:
        return
    text = (
        "Fishing deaths rise and fall with effort and natural deaths do not, so q can be told from "
        "M only as far as effort varies. Its coefficient of variation "
        + when(results["rates"]["zone"].nunique() > 1, "within zones ")
        + f"is {percent(contrast['cv_of_years'])} between years"
    )
    if results.per_year > 1:
        text += f" and {percent(contrast['cv_of_intervals'])} between {results.interval}s"
    text += "."
    if known(correlation := _correlation(results)):
        digits = 3 if abs(correlation) > 0.99 else 2
        text += f" The estimates of q and M have a correlation of {fixed(correlation, digits)}."
    yield Text(text)


@needs("rates")
def effort_figure(results: Results) -> Iterator[Block]:
    table = results["rates"].drop_duplicates(["zone", "interval_start"])
    starts, zones = table["interval_start"], table["zone"].nunique()
    yearly = results.per_year > 1 and starts.nunique() > MOST_INTERVALS
    steps = 1 if yearly else results.per_year
    place = (starts.dt.year if yearly else results.time(starts) * steps).round().astype(int)
    effort = table.groupby([place, "zone"])["effort"].mean().unstack()
    effort = effort.reindex(range(place.min(), place.max() + 1))
    effort.index = effort.index / steps
    as_rows = zones > MOST_LINES
    sheet = _effort_rows(effort, 1 / steps) if as_rows else _effort_lines(results, effort)
    whole_numbers(sheet.panels[0].xaxis, 12)
    caption = (
        ("Each year's mean effort in a" if yearly else "The effort in each")
        + f" {results.interval}, where the fit follows a cohort."
        + when(as_rows, " Each zone is scaled to its own peak.")
        + " The flatter it is, the harder it is to tell q from M."
    )
    yield Chart("effort", "Effort", caption, sheet.svg(), csv("rates"))


def _effort_lines(results: Results, effort: pd.DataFrame) -> Sheet:
    sheet = Sheet(height=1.9)
    axes = sheet.panel("Year", f"Effort ({results.config['effort_unit']})")
    for position, zone in enumerate(effort):
        style = series_style(position)
        style.update(linewidth=1, markersize=3)
        axes.plot(effort.index, effort[zone], **style)
        sheet.key(group_name(zone), **style)
    axes.set_ylim(0, 1.06 * effort.max(axis=None))
    return sheet


def _effort_rows(effort: pd.DataFrame, width: float) -> Sheet:
    zones = list(effort)
    sheet = Sheet(height=min(0.3 * len(zones), 7.5))
    axes = sheet.panel("Year")
    heights = (0.85 * effort / effort.max()).fillna(0).to_numpy()
    time, row = np.nonzero(heights)
    tiles(axes, effort.index.to_numpy()[time] - width / 2, -row, width, heights[time, row], BLUE)
    axes.set_ylim(0.95 - len(zones), 1)
    named(axes.yaxis, 0.4 - np.arange(len(zones)), [shortened(zone, 24) for zone in zones], 50)
    axes.spines["left"].set_visible(False)
    return sheet


@needs("M_profile")
def joint_region_and_profile(results: Results) -> Iterator[Block]:
    profile, correlation = results["M_profile"], _correlation(results)
    if not known(correlation):
        return
    q, M = results.summary["q"], results.summary["M"]
    sheet = Sheet(2, 2.4)
    x, y = joint_region(q, M, correlation)
    divisor, label = scaled("q", results.unit("q"), y)
    axes = sheet.panel("M (per year)", label, "Joint 95% confidence region")
    axes.fill(x, y / divisor, facecolor=(BLUE, 0.18), edgecolor=BLUE, linewidth=1)
    (m, m_low, m_high), (k, k_low, k_high) = limits(M), np.divide(limits(q), divisor)
    strokes(axes, [m_low, m], [k, k_low], [m_high, m], [k, k_high], color=INK, linewidth=0.8)
    dots(axes, m, k, color=INK, markersize=5)
    sheet.key("Estimate, with 95% confidence intervals", color=INK, marker="o", linewidth=0.8)
    if y.min() < 0:
        level(axes)
    if "q" in results.truth:
        truth = results.truth["M"], results.truth["q"] / divisor
        dots(axes, *truth, color=RED, marker="X", markersize=8, label="True value")
    axes = sheet.panel("Assumed M (per year)", "Loss of fit (χ²)", "Profile of M")
    axes.plot(profile["M"], profile["delta_chi_square"], color=BLUE, marker="o", markersize=3)
    axes.axhline(ONE_PARAMETER, color=GREY, linewidth=1, linestyle="--", label="95% threshold")
    axes.set_ylim(0, min(max(1.05 * profile["delta_chi_square"].max(), 5), 30))
    caption = (
        "Left: the pairs of q and M that the data allow. The longer and thinner the ellipse, the "
        "more one can be traded for the other. Right: how much worse the model fits when M is held "
        "at each value. The data reject values above the dashed line."
    )
    if results.fit["method"] != "gls":
        caption += " The profile comes from the `gls` fit, so its low point may differ."
    title, links = "The joint region of q and M, and the profile of M", ("parameters", "M_profile")
    yield Chart("joint_region", title, caption, sheet.svg(), csv(*links))


@needs("M_profile")
def q_for_assumed_M(results: Results) -> Iterator[Block]:
    """For the first screen, when the data cannot tell q from M."""
    if results.separable:
        return
    profile = results["M_profile"]
    rows = _worth_showing(profile)
    records = rows.to_dict("records")
    divisor, label = scaled("q", results.unit("q"), rows["q"])
    cells = [
        [label, *(stacked(*np.divide(limits(row, "q"), divisor)) for row in records)],
        ["F (per year)", *(fixed(row["F"], 2) for row in records)],
        ["Allowed by the data", *("no" if rejected else "yes" for rejected in _rejected(rows))],
    ]
    header = [
        "If M per year is",
        *(fixed(value, 2 + (rows["M"].max() < 0.3)) for value in rows["M"]),
    ]
    caption = "Under q is its 95% confidence interval if that M is exactly right."
    yield Table("q and F for an assumed M", caption, header, cells, csv("M_profile"))


def _worth_showing(profile: pd.DataFrame) -> pd.DataFrame:
    """A few evenly spaced rows, among or next to those that the data allow."""
    near = profile["delta_chi_square"].nsmallest(MOST_ASSUMED).max()
    rows = profile[profile["delta_chi_square"] <= max(near, ONE_PARAMETER)]
    return rows.iloc[:: -(-len(rows) // (MOST_ASSUMED + 1))]


def _rejected(profile: pd.DataFrame) -> pd.Series:
    return profile["delta_chi_square"] > ONE_PARAMETER


@needs("M_profile")
def q_against_assumed_M(results: Results) -> Iterator[Block]:
    if results.separable:
        return
    profile = results["M_profile"]
    values = profile[["q", "q_lower", "q_upper"]]
    divisor, label = scaled("q", results.unit("q"), values)
    sheet = Sheet(height=2.3, width=5.6)
    axes = sheet.panel("Assumed M (per year)", label)
    q, lower, upper = values.to_numpy().T / divisor
    band(axes, profile["M"], lower, upper, BLUE)
    axes.plot(profile["M"], q, color=BLUE)
    for rejected, rows in profile.groupby(_rejected(profile)):
        label = "An M that they reject" if rejected else "An M that the data allow"
        style = {"color": RED, "marker": "X", "markersize": 6} if rejected else {"color": BLUE}
        dots(axes, rows["M"], rows["q"] / divisor, label=label, **style)
    level(axes)
    caption = (
        "Choose M from other evidence, such as tagging or longevity, and read q off the line. The "
        "band is the 95% confidence interval of q if that M is exactly right."
    )
    yield Chart("q_for_assumed_M", "q against assumed M", caption, sheet.svg(), csv("M_profile"))


SECTION = Section(
    "identifiability",
    "Telling q from M",
    [effort_contrast, q_against_assumed_M, joint_region_and_profile, effort_figure],
)
