"""Growth and selection as tables, with their confidence intervals."""

from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.engine.uncertainty import Z95
from fishsteps.stock.lengths.growth import STEP, Growth, natural
from fishsteps.stock.lengths.shapes import Gear, Table

POINTS_A_YEAR = 12


def growth_table(
    growth: Growth, covariance: Floats, sexes: list[str], with_M: Floats | None = None
) -> pd.DataFrame:
    """A row for each estimated setting. The limits are even on the scale on which it is fitted."""
    rows = []
    for place, (sex, name) in enumerate(growth.free):
        theta, error, given = (
            growth.theta[place],
            np.sqrt(covariance[place, place]),
            growth.given[sex],
        )
        slope = (natural(name, theta + STEP) - natural(name, theta)) / STEP
        limits = (natural(name, theta + way * Z95 * error) for way in (-1, 1))
        own = (
            natural(name, theta),
            slope * error,
            *limits,
            getattr(given, name, np.nan),
            given.se.get(name, np.nan),
        )
        rows.append((sexes[sex], name, *own, np.nan if with_M is None else with_M[place]))
    numbers = ["estimate", "se", "lower", "upper", "given", "given_se", "correlation_with_M"]
    return pd.DataFrame(rows, columns=["sex", "parameter", *numbers]).astype(
        dict.fromkeys(numbers, float)
    )


def curve_table(
    growth: Growth, covariance: Floats, sexes: list[str], first: float, last: float
) -> pd.DataFrame:
    """The mean length at exact ages with its limits, and the SD between fish."""
    ages, tables = np.arange(first * POINTS_A_YEAR, last * POINTS_A_YEAR + 1) / POINTS_A_YEAR, []
    for sex, name in enumerate(sexes):
        (mean, sd), own = growth.mean_and_sd(sex, ages), growth.variants(sex)[1]
        slope = (mean[1:] - mean[0]).T / STEP
        half = Z95 * np.sqrt(
            np.maximum((slope @ covariance[np.ix_(own, own)] * slope).sum(axis=1), 0)
        )
        columns = {"length": mean[0], "lower": mean[0] - half, "upper": mean[0] + half, "sd": sd[0]}
        tables.append(pd.DataFrame({"sex": name, "age": ages, **columns}))
    return pd.concat(tables, ignore_index=True)


def selection_table(table: Table, gear: Gear, covariance: Floats) -> pd.DataFrame:
    """The share that the gear keeps in the middle of each length group."""
    kept, slope = table.selection(gear)
    factor = np.exp(np.minimum(Z95 * np.sqrt((slope @ covariance * slope).sum(axis=1)), 50))
    limits = {"lower": kept / factor, "upper": np.minimum(kept * factor, np.maximum(kept, 1))}
    return pd.DataFrame({"length": table.middles, "estimate": kept, **limits})


def growth_summary(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """A `growth_table` for summary.json, by sex and setting."""
    parts = ["estimate", "se", "lower", "upper"]
    by_sex = table.set_index("parameter").groupby("sex", sort=False)
    return {str(sex): dict(rows[parts].to_dict("index")) for sex, rows in by_sex}


def cohort_lines(curve: pd.DataFrame, first: float, last: float) -> pd.DataFrame:
    """The mean length of each cohort between two times, from a `curve_table` of one sex."""
    born = pd.DataFrame({"cohort": np.arange(int(first - curve["age"].max()), int(last) + 2)})
    lines = born.merge(
        curve.loc[curve["length"] > 0.02 * curve["length"].max(), ["age", "length"]], how="cross"
    )
    lines["time"] = lines["cohort"] + lines["age"]
    return lines[lines["time"].between(first - 0.1, last + 0.1)].reset_index(drop=True)
