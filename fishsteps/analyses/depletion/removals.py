"""What the Leslie and DeLury methods share."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.analyses.checks import require, set_aside, vectors
from fishsteps.analyses.method import Analysis, Column, Layer, Plot, Pooling
from fishsteps.analyses.wording import name_zero_rows, rounded
from fishsteps.arrays import Floats
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, Notice, graded, place
from fishsteps.numerics.inference import covariance_frame, estimates_frame, standard_errors
from fishsteps.numerics.linear import LinearFit

# Read only to check the order of the rows.
CLOCKS = ("pass", "period", "day", "week", "date")
# Setting aside a row with a blank would falsify every later total.
COLUMNS = {
    "catch": Column(allows_blanks=True),
    "effort": Column(allows_blanks=True),
    **dict.fromkeys(CLOCKS, Column("label", required=False)),
}
LONGEST_PAUSE_DAYS = 120
NAMES = ["N0", "q"]
CLOSED = "Check that the rows are in order of time, and that no fish arrived during the fishing."


class Settings(Section):
    """Settings of `leslie` and `delury`."""

    ricker: bool = False
    """Accumulate to the middle of each period, not to its start."""


def _rate_with_effort(table: pd.DataFrame) -> tuple[str, Floats, Floats]:
    spent, rate = table["effort"].cumsum(), table["catch"] / table["effort"]
    return "catch rate", spent.to_numpy(float), rate.to_numpy(float)


POOLING = Pooling(CLOCKS, in_order=True, relation=_rate_with_effort)


def catch_and_effort(catch: ArrayLike, effort: ArrayLike) -> tuple[Floats, Floats]:
    """The checked series, a value a period."""
    catches, efforts = vectors(catch=catch, effort=effort)
    require(efforts.all(), "A period has no effort.", "Leave out periods without fishing.")
    if len(catches) < 3 or not catches.any():
        message = "A depletion estimate needs at least three periods of fishing, and some catch."
        raise CannotEstimate("too_few_data", message, "Add periods.")
    if not catches[1:].any():
        message = "Only the first period caught anything, so there is no decline to follow."
        raise CannotEstimate("too_few_data", message, "Split that period into shorter ones.")
    return catches, efforts


def accumulated(values: Floats, ricker: bool) -> Floats:
    """The sum up to the start of each period, or with Ricker's change up to its middle."""
    return np.cumsum(values) - values * (0.5 if ricker else 1)


def require_depletion(fall: float) -> None:
    """Stop unless the catch rate fell, by this fraction of itself, by more than rounding."""
    if not fall > 1e-9:
        raise CannotEstimate(
            "no_depletion",
            "There is no depletion: catch per unit effort does not fall as fish are removed, "
            "so the size of the stock cannot be estimated.",
            f"{CLOSED} Otherwise the stock is too large for this catch to show.",
        )


def depletion_result(
    fit: LinearFit,
    stock: float,
    gradient: Floats,
    limits: tuple[float, float],
    table: pd.DataFrame,
    notices: list[Notice],
) -> Analysis:
    """Report a fit of (intercept, q). `gradient` is that of N0; `table` starts with the x axis."""
    slopes = np.array([gradient, [0, 1]])
    covariance = slopes @ fit.covariance @ slopes.T
    values = [stock, fit.coefficients[1]]
    estimates = estimates_frame(NAMES, values, standard_errors(covariance), df=fit.df)
    removed, (lower, upper) = table["catch"].sum(), limits
    if stock < removed * (1 - 1e-9):
        message = (
            f"The estimated stock, {rounded(stock)}, is less than the {rounded(removed)} caught "
            "from it."
        )
        remedy = "Catchability probably fell, or fish arrived. The stock was at least the catch."
        notices.append(Notice("stock_below_catch", message, remedy))
    # The stock cannot have been smaller than what was taken from it, whatever the line says.
    least = removed if stock < removed * (1 - 1e-9) else min(removed, stock)
    lower, upper = max(lower, least), max(upper, least)
    if estimates.loc[1, "lower"] <= 0:
        upper = np.inf
        message = "The fall in catch rate could be chance, so the stock has no upper limit."
        notices.append(Notice("weak_depletion", message, "Rely on the lower limit of N0 only."))
    estimates["lower"] = [max(lower, 0), max(estimates.loc[1, "lower"], 0)]
    estimates.loc[0, "upper"] = upper
    span = f"to {rounded(upper)}" if np.isfinite(upper) else "or more"
    reading = (
        f"The stock at the start was {rounded(stock)}, in the units of the catch (95% confidence "
        f"interval {rounded(max(lower, 0))} {span}), and {removed / stock:.0%} of it was taken. "
        f"Catchability is {values[1]:.3g} per unit of effort. This assumes constant catchability, "
        "and no recruitment, migration or natural deaths during the fishing."
    )
    x = table.columns[0]
    layers = (
        *Layer.banded("periods", x, "expected"),
        Layer("points", "periods", x, "cpue"),
    )
    caption = "Catch per unit effort as fishing goes on, with the fitted decline and its 95% band."
    plot = Plot("depletion", caption, x.replace("_", " ").capitalize(), "Catch per effort", layers)
    tables = {"periods": table}
    return Analysis(
        estimates, reading, tables, (plot,), tuple(notices), covariance_frame(NAMES, covariance)
    )


def run_on_table(
    method: Callable[..., Analysis], table: pd.DataFrame, settings: Settings
) -> Analysis:
    """Apply either method to the rows of a file."""
    idle = table["effort"].fillna(0) == 0
    message, remedy = "The catch is blank, and later periods depend on it.", "Write 0 for none."
    refuse_rows(table, ~idle & table["catch"].isna(), "catch", message, remedy)
    message = "There is a catch but no effort."
    refuse_rows(table, idle & (table["catch"] > 0), "effort", message, "Give the period's effort.")
    table, notices = set_aside(table, idle, "no effort and no catch", may_bias=False)
    result = method(table["catch"], table["effort"], ricker=settings.ricker)
    result = name_zero_rows(result, table[table["catch"] == 0])
    notices += _out_of_order(table) or _long_pause(table)
    return result.with_notices(*notices)


def _out_of_order(table: pd.DataFrame) -> list[Notice]:
    """Warn where a column of day or week numbers, or of ISO dates, runs backward."""
    for name in (name for name in CLOCKS if name in table):
        text = (
            table[name]
            .astype("str")
            .str.replace(r"^(\d{4})-(\d\d)-(\d\d).*", r"\1\2\3", regex=True)
        )
        earlier = table[pd.to_numeric(text, errors="coerce").diff() < 0]
        if len(earlier):
            message = f"The rows were taken in the file's order, but `{name}` runs backward."
            remedy = (
                "Sort the rows by time. If another site or year starts there, name its column in "
                "`by`. If the count only starts again, as at New Year, nothing is wrong."
            )
            rows = tuple(place(row.file, row.row, name) for row in earlier.itertuples())
            return [Notice("rows_out_of_order", message, remedy, rows)]
    return []


def _long_pause(table: pd.DataFrame) -> list[Notice]:
    """Warn where the dates show separate fishing seasons, between which a stock is not closed."""
    if "date" not in table or not pd.api.types.is_datetime64_any_dtype(table["date"]):
        return []
    days = table["date"].diff().dt.days
    pauses = np.flatnonzero(days > max(LONGEST_PAUSE_DAYS, 3 * days[days > 0].median()))
    if not len(pauses):
        return []
    first = table.iloc[pauses[0]]
    message = (
        f"Fishing stopped for {days.iloc[pauses[0]]:.0f} days before {first['date']:%Y-%m-%d} "
        f"({place(first['file'], first['row'])}), yet all the rows were treated as one depletion."
    )
    new_years = np.flatnonzero(table["date"].dt.year.diff() > 0)
    remedy = "Add a column that names the fishing season, and name it in `by`."
    if np.array_equal(pauses, new_years):
        remedy = "Set `by: year`, beside any column that is there already."
    share = float(1 - pauses[0] / len(table))
    return [graded("long_pause", message, remedy, share=share, of="rows")]
