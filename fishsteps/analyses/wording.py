"""Numbers as they stand in the plain reading of an analysis, and notices that several share."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from fishsteps.analyses.method import Analysis
from fishsteps.messages import Notice, percent, place

NAMED_IN_MESSAGE = 5


def rounded(value: float) -> str:
    """Three significant figures, or a whole number with commas."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e15 else f"{value:.3g}"


def some_of(part: float, whole: float, plural: str) -> str:
    """Such as '3 of 20 rows (15.0%)'."""
    return f"{part:,.0f} of {whole:,.0f} {plural} ({percent(part / whole)})"


def figure(estimates: pd.DataFrame, parameter: str, unit: str = "") -> str:
    """An estimate, with its interval if that has any width."""
    row = estimates.set_index("parameter").loc[parameter]
    text = f"{rounded(row['estimate'])} {unit}".strip()
    if not row["se"] > 0:
        return text
    return f"{text} (95% confidence interval {rounded(row['lower'])} to {rounded(row['upper'])})"


def taken_as_exact(spreads: Mapping[str, float]) -> tuple[Notice, ...]:
    """Say which inputs came with no standard error. It is a warning when none had one."""
    exact = [name for name, spread in spreads.items() if not spread]
    if not exact:
        return ()
    nothing = len(exact) == len(spreads)
    outcome = "have no width" if nothing else "leave that out"
    message = (
        f"No standard error was given for {', '.join(exact)}, so the confidence intervals "
        f"{outcome}."
    )
    remedy = "Give those you know, in the settings that end in `_se`."
    return (Notice("no_uncertainty", message, remedy, level="warning" if nothing else "note"),)


def zero_catch_notice(places: Sequence[str]) -> Notice:
    """Say that zeros turned a regression on logarithms into a quasi-Poisson one."""
    shown = "; ".join(places[:NAMED_IN_MESSAGE])
    more = len(places) - NAMED_IN_MESSAGE
    return Notice(
        "zero_catch",
        f"A catch of zero has no logarithm ({shown}{f'; and {more} more' if more > 0 else ''}). "
        "Leaving zeros out would bias the slope, so the line was fitted to the catches themselves, "
        "by quasi-Poisson regression.",
        "If a zero stands for a missing value, remove it.",
        tuple(places),
    )


def name_zero_rows(result: Analysis, zeros: pd.DataFrame) -> Analysis:
    """Point the notice on zero catches at the rows of the user's file."""
    if "row" not in zeros or zeros.empty:
        return result
    rows = [place(file, row) for file, row in zip(zeros["file"], zeros["row"], strict=True)]
    notices = (zero_catch_notice(rows) if n.code == "zero_catch" else n for n in result.notices)
    return replace(result, notices=tuple(notices))
