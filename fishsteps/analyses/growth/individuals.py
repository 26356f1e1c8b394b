"""A growth curve for each fish, and the mean of their parameters (Chapman, section 3)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.analyses.checks import require, set_aside, vectors
from fishsteps.analyses.growth.size_at_age import DeltaSetting
from fishsteps.analyses.method import Analysis, Column, Layer, Method, Plot, Pooling
from fishsteps.analyses.wording import figure
from fishsteps.biology.growth_curve import Delta, check_delta, fit_curve
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, counted, graded
from fishsteps.numerics.inference import covariance_frame, estimates_frame, standard_errors

__all__ = ["growth_individuals"]

POOL = "Fit one curve with the method `growth`, naming each fish in its `cluster` column."


def growth_individuals(
    fish: ArrayLike, age: ArrayLike, length: ArrayLike, *, delta: Delta = 0.0
) -> Analysis:
    """E(L∞), E(k), E(κ) and E(δ) over fish measured at several ages, as by back-calculation.

    Standard errors come from the spread between the fish.
    """
    age, length = vectors(age=age, length=length)
    check_delta(delta)
    require(np.shape(fish) == age.shape, "fish and age differ in length.", "Name each row's fish.")
    found, failed = {}, []
    for name, rows in pd.Series(age).groupby(np.asarray(fish, dtype=str)).indices.items():
        try:
            curve, point = fit_curve(age[rows], length[rows], np.ones(len(rows)), delta, False)
        except CannotEstimate as error:
            failed.append(f"fish {name}: {error.notice.message}")
        else:
            with np.errstate(all="ignore"):
                found[str(name)] = [*curve.parameters(point), length[rows].max()]
    if len(found) < 3:
        message = f"Only {counted(len(found), 'fish', 'fish')} gave a curve, and 3 are needed."
        raise CannotEstimate("too_few_fish", f"{message} {''.join(failed[:1])}".strip(), POOL)
    table = pd.DataFrame(list(found.values()), columns=["linf", "k", "t0", "delta", "largest"])
    table.insert(0, "fish", list(found))
    table["kappa"] = -np.expm1(-table["k"])
    table = table.dropna(axis=1)
    wanted = ["linf", "k", "t0", "kappa", *([] if delta == 0 else ["delta"])]
    names = [name for name in wanted if name in table]
    covariance = table[names].cov().to_numpy() / len(table)
    estimates = estimates_frame(
        names, table[names].mean(), standard_errors(covariance), df=len(table) - 1, log=names[:2]
    )
    spread = pd.DataFrame(
        {"parameter": names, "median": table[names].median().array, "sd": table[names].std().array}
    ).astype({"median": float, "sd": float})
    notices = []
    if failed:
        message = (
            f"{counted(len(failed), 'fish', 'fish')} gave no curve and had to be left out. If they "
            "were still growing fast, the mean linf is too low."
        )
        share = len(failed) / (len(failed) + len(table))
        notices.append(graded("rows_set_aside", message, POOL, failed, share=share, of="fish"))
    if len(far := table[table["linf"] > 2 * table["largest"]]):
        message = (
            f"For {counted(len(far), 'fish', 'fish')}, linf is over twice the largest length. Such "
            f"fish pull up the mean; the median is {table['linf'].median():.4g}."
        )
        details = tuple(f"fish {row.fish}: {row.linf:.4g}" for row in far.itertuples())
        share = len(far) / len(table)
        notices.append(graded("poorly_determined", message, POOL, details, share=share, of="fish"))
    reading = (
        f"Over {counted(len(table), 'fish', 'fish')}, the mean final length is "
        f"{figure(estimates, 'linf')} and the mean k is {figure(estimates, 'k')} a year."
    )
    tables = {"fish": table, "spread": spread}
    return Analysis(
        estimates, reading, tables, (PLOT,), tuple(notices), covariance_frame(names, covariance)
    )


PLOT = Plot(
    "fish", "The parameters of each fish.", "linf", "k", (Layer("points", "fish", "linf", "k"),)
)


class Settings(Section):
    """Settings of `growth_individuals`."""

    delta: DeltaSetting = 0.0
    """Chapman's δ, or `estimate` for one a fish. 0 is von Bertalanffy's curve."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    blank = table[["fish", "age", "length"]].isna().any(axis=1)
    table, notices = set_aside(table, blank, "the fish, age or length is blank")
    result = growth_individuals(table["fish"], table["age"], table["length"], delta=settings.delta)
    return result.with_notices(*notices)


METHOD = Method(
    title="Growth of individual fish",
    source="Chapman (1961)",
    columns={"fish": Column("label"), "age": Column(), "length": Column(unit="length")},
    settings=Settings,
    run=_run,
    pooling=Pooling(("fish", "age"), compared=("linf", "k")),
)
