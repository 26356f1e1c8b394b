"""Production from numbers and mean weights at successive times (Alagaraja)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from fishsteps.analyses.checks import require, vectors
from fishsteps.analyses.method import Analysis, Column, Layer, Method, Plot, Pooling
from fishsteps.analyses.production.forms import FORMS, period_production
from fishsteps.analyses.production.samples import samplings
from fishsteps.analyses.wording import figure, some_of
from fishsteps.arrays import Floats
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, Notice, counted, graded
from fishsteps.numerics.inference import estimates_frame, interval, jacobian

__all__ = ["compare_production", "production", "production_from_weighings"]


def production(
    number: ArrayLike,
    weight: ArrayLike,
    *,
    number_se: ArrayLike | None = None,
    weight_se: ArrayLike | None = None,
    weighed: ArrayLike | None = None,
    times: Sequence[str] | None = None,
    form: str = "P4",
    unit: str = "",
) -> Analysis:
    """P1 to P8 by period and in total, from numbers and mean weights in order of time.

    Each number and each mean is an independent estimate, but two periods share the one between
    them. `weighed`, the fish behind each mean, gives t intervals. `form` is the one plotted.
    """
    none = np.zeros(np.shape(number))
    N, W, N_se, W_se = vectors(
        number=number,
        weight=weight,
        number_se=none if number_se is None else number_se,
        weight_se=none if weight_se is None else weight_se,
    )
    require(form in FORMS, f"There is no form {form!r}.", "Choose one of P1 to P8.")
    require((N * W > 0).all(), "A number or a mean weight is 0.", "End before the stock is gone.")
    if len(N) < 2:
        message = "Production needs a number and a weight at two times or more."
        raise CannotEstimate("too_few_times", message, "Add the next sampling.")
    labels = [str(time) for time in (range(1, len(N) + 1) if times is None else times)]
    require(len(labels) == len(N), "times and number differ in length.", "Name every time.")
    point, periods = np.concatenate([N, W]), len(N) - 1
    value = period_production(N, W)
    slopes = jacobian(lambda x: period_production(*np.split(x, 2)), point, 1e-6 * point)
    # What one standard error of each input does to each form in each period.
    effects = (slopes * np.concatenate([N_se, W_se])).reshape(len(FORMS), periods, -1)
    freedom = np.full(len(point), np.inf)
    if weighed is not None:
        freedom[len(N) :] = np.maximum(np.asarray(weighed, dtype=float) - 1, 1)
    se, df = _combined(effects**2, freedom)
    total_se, total_df = _combined(effects.sum(axis=1) ** 2, freedom)
    estimates = estimates_frame(FORMS, value.sum(axis=1), total_se, df=total_df)
    lower, upper = interval(value, se, df=df)
    by_period = pd.DataFrame(
        {
            "form": np.repeat(FORMS, periods),
            "period": np.tile(np.arange(1, len(N)), len(FORMS)),
            "start": labels[:-1] * len(FORMS),
            "end": labels[1:] * len(FORMS),
            "production": value.ravel(),
            "se": se.ravel(),
            "lower": lower.ravel(),
            "upper": upper.ravel(),
        }
    )
    rates = {"start": labels[:-1], "end": labels[1:]}
    for name, x, spread, sign in (("G", W, W_se, 1), ("Z", N, N_se, -1)):
        rates[name] = (sign * np.diff(np.log(x))).tolist()
        rates[f"{name}_se"] = np.hypot((spread / x)[:-1], (spread / x)[1:]).tolist()  # (23), (24)
    variances = {
        "form": FORMS,
        "variance": total_se**2,
        "sum_of_period_variances": (se**2).sum(axis=1),
        "df": np.minimum(total_df, 1e9),
    }
    samples = {"time": labels, "number": N, "number_se": N_se, "weight": W, "weight_se": W_se}
    tables = {
        "periods": by_period[by_period["form"] == form].reset_index(drop=True),
        "forms": by_period,
        "rates": pd.DataFrame(rates),
        "samples": pd.DataFrame({**samples, "biomass": N * W}),
        "variances": pd.DataFrame(variances),
    }
    reading = (
        f"From {labels[0]} to {labels[-1]} the stock produced {figure(estimates, form, unit)} by "
        f"form {form}, counting the growth of fish that died. The eight forms differ by "
        f"{np.ptp(estimates['estimate']):.3g}{' ' + unit if unit else ''}."
    )
    notices = tuple(_cautions(labels, N, N_se, W_se, tables["periods"]))
    return Analysis(estimates, reading, tables, (_plot(form, unit, None),), notices)


def production_from_weighings(
    time: ArrayLike, number: ArrayLike, weight: ArrayLike, *, form: str = "P4"
) -> Analysis:
    """The same from a row a weighed fish, with the number present at its `time` beside it."""
    N, W = vectors(number=number, weight=weight)
    require(np.shape(time) == N.shape, "time and weight differ in length.", "Give each a time.")
    table = pd.DataFrame({"time": np.asarray(time), "number": N, "weight": W})
    return _one_water_body(table, form, "")


def compare_production(bodies: Mapping[str, Analysis], form: str = "P4") -> pd.DataFrame:
    """Welch's test of equal total production, for each pair of independently sampled waters.

    `p_value` has Holm's adjustment for the number of pairs, and is missing with no variance.
    """
    require(len(bodies) > 1, "There is nothing to compare.", "Give two water bodies or more.")
    rows = []
    for first, second in combinations(bodies, 2):
        pair = [bodies[n].tables["variances"].set_index("form").loc[form] for n in (first, second)]
        se, df = _combined(*(np.array([one[key] for one in pair]) for key in ("variance", "df")))
        difference = bodies[first][form] - bodies[second][form]
        p = 2 * special.stdtr(df, -abs(difference) / se) if se > 0 else np.nan
        limits = interval(difference, se, df=df)
        rows.append((first, second, difference, float(se), *map(float, limits), float(p)))
    names = ["first", "second", "difference", "se", "lower", "upper", "p_value"]
    table = pd.DataFrame(rows, columns=names)
    rising = table["p_value"].sort_values()
    table["p_value"] = (rising * np.arange(len(rows), 0, -1)).cummax().clip(upper=1)
    return table


def _combined(parts: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    """The standard error of a sum of independent parts, and Satterthwaite's degrees of freedom."""
    variance = parts.sum(axis=-1)
    shares = parts / np.where(variance > 0, variance, 1)[..., None]
    return np.sqrt(variance), 1 / np.maximum((shares**2 / freedom).sum(axis=-1), 1e-12)


def _cautions(
    labels: list[str], N: Floats, N_se: Floats, W_se: Floats, periods: pd.DataFrame
) -> Iterator[Notice]:
    spans = np.array([f"{start} to {end}" for start, end in zip(labels, labels[1:], strict=False)])
    if (rose := np.diff(N) > 2 * np.hypot(N_se[:-1], N_se[1:])).any():
        message = f"The number rose in {counted(rose.sum(), 'period')}. The forms assume one stock."
        remedy = "Check that the rows are in order of time. Name a column of stockings in `by`."
        details, share = spans[rose].tolist(), float(rose.mean())
        yield graded("numbers_rose", message, remedy, details, share=share, of="periods")
    if (lost := (periods["production"] < 0).to_numpy()).any():
        message = (
            f"Mean weight fell in {some_of(lost.sum(), len(lost), 'periods')}, so production is "
            "negative there."
        )
        remedy = "Fish can lose weight, but a harvest of the largest looks the same."
        yield Notice("weight_fell", message, remedy, tuple(spans[lost].tolist()))
    if not W_se.any():
        message = (
            "The mean weights have no standard errors, so the confidence intervals leave out "
            "that error."
        )
        remedy = "Add a `weight_se` column, or give a row for each fish weighed."
        yield Notice("no_uncertainty", message, remedy)
    if not N_se.any():
        remedy = "If they are estimates, add a `number_se` column."
        yield Notice("no_uncertainty", "The numbers count as exact.", remedy, level="note")


def _plot(form: str, unit: str, group: str | None) -> Plot:
    return Plot(
        "production",
        f"Production in each period by form {form}, with 95% confidence intervals.",
        "Period",
        f"Production ({unit})" if unit else "Production",
        (Layer("points", "periods", "period", "production", "lower", "upper", group),),
    )


def _one_water_body(table: pd.DataFrame, form: str, unit: str) -> Analysis:
    found, notices = samplings(table)
    columns = {name: found[name] for name in found.columns.drop("time")}
    result = production(**columns, times=found["time"].tolist(), form=form, unit=unit)
    return result.with_notices(*notices)


class Settings(Section):
    """Settings of `production`."""

    form: Literal["P1", "P2", "P3", "P4", "P5", "P6", "P7", "P8"] = "P4"
    """The form that is plotted and compared between water bodies. All eight are estimated."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    if "water_body" not in table or table["water_body"].nunique() < 2:
        return _one_water_body(table, settings.form, "kg")
    names = table["water_body"].astype("str")
    refuse_rows(table, names.isna(), "water_body", "The water body is blank.", "Fill it in.")
    bodies, notices = {}, []
    for name, rows in table.groupby(names, sort=False):
        try:
            bodies[name] = _one_water_body(rows, settings.form, "kg")
            found = bodies[name].notices
        except CannotEstimate as error:
            found = (error.notice,)
        notices += [replace(notice, message=f"{name}: {notice.message}") for notice in found]
    if not bodies:
        raise CannotEstimate(notices[0].code, notices[0].message, notices[0].remedy)
    estimates = pd.concat(
        [one.estimates.assign(parameter=[f"{f}[{n}]" for f in FORMS]) for n, one in bodies.items()],
        ignore_index=True,
    )
    tables = {
        key: pd.concat({n: one.tables[key] for n, one in bodies.items()}, names=["water_body"])
        .reset_index(level=0)
        .reset_index(drop=True)
        for key in next(iter(bodies.values())).tables
    }
    lines = [f"{n} produced {figure(estimates, f'{settings.form}[{n}]', 'kg')}." for n in bodies]
    if len(bodies) > 1:
        tables["comparison"] = compare_production(bodies, settings.form)
        lines.append(_verdict(tables["comparison"]))
    spans = tables["samples"].groupby("water_body")["time"].agg(["first", "last"])
    if len(spans.drop_duplicates()) > 1:
        message = "The water bodies were not all sampled from the same first to the same last time."
        notices.append(Notice("unequal_spans", message, "Compare totals over equal spans only."))
    plots = (_plot(settings.form, "kg", "water_body"),)
    return Analysis(estimates, " ".join(lines), tables, plots, tuple(notices))


def _verdict(comparison: pd.DataFrame) -> str:
    if comparison["p_value"].isna().all():
        return "Without standard errors, the difference cannot be tested."
    clear = comparison[comparison["p_value"] < 0.05]
    if clear.empty:
        smallest = comparison["p_value"].min()
        return f"Sampling error can explain the difference (p = {smallest:.2g})."
    pairs = [f"{row.first} and {row.second} (p = {row.p_value:.2g})" for row in clear.itertuples()]
    return f"Sampling error does not explain the difference between {'; '.join(pairs)}."


METHOD = Method(
    title="Production",
    source="Alagaraja (1986)",
    columns={
        "time": Column("label"),
        "number": Column(allows_blanks=True),
        "weight": Column(unit="weight", allows_blanks=True),
        "number_se": Column(required=False),
        "weight_se": Column(required=False, unit="weight"),
        "weight_variance": Column(required=False, unit="weight squared"),
        "water_body": Column("label", required=False),
    },
    settings=Settings,
    run=_run,
    pooling=Pooling(("water_body", "time"), in_order=True),
)
