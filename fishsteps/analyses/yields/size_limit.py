"""What a minimum size, and more or less effort, would do to the yield and to spawning."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat
from scipy.interpolate import CubicSpline

from fishsteps.analyses.checks import positive, require
from fishsteps.analyses.method import Analysis, Column, FromPipeline, Layer, Method, Plot
from fishsteps.analyses.wording import figure, rounded, taken_as_exact
from fishsteps.analyses.yields.lbspr import TARGET
from fishsteps.analyses.yields.size_inputs import life_history
from fishsteps.analyses.yields.size_model import STEPS, Recruit, Sex
from fishsteps.analyses.yields.steady_lengths import DEVIATIONS
from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.schema import LengthWeight, MaturityAtLength
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.inference import estimates_frame

FIRST_YEARS = 15
# The grid, in multiples of the present F.
MULTIPLES = np.arange(0, 2.01, 0.125)
# Reference points are sought up to this many times M.
SEARCHED = np.append(0, np.geomspace(0.1, 30, 14))
USUAL_RELEASE_MORTALITY = 0.1
NO_CHANGE = "as now"


class Settings(Section):
    """Settings of `size_limit`."""

    sizes: Annotated[list[PositiveFloat], Field(max_length=20)] = []
    """The minimum sizes to try, in `length_unit`. With none, only effort is varied."""
    release_mortality: Annotated[float, Field(ge=0, le=1)] | None = None
    """The share of the animals put back that die of it. Left out, it is 0.1."""
    maturity_at_length: MaturityAtLength | None = None
    """`l50` and `l95`, in place of the config's own."""
    length_weight: LengthWeight | None = None
    """In place of the config's own. Weight rises with length to the power `b`, or else 3."""


def _recruit(life: pd.DataFrame, settings: Settings) -> Recruit:
    """If the table gives ages, F is the mean over them, as a fit's is. So it is over the sexes."""
    rows = life.to_dict("records")
    names = [str(row.get("sex", "")).upper()[:1] for row in rows]
    require(
        len(rows) == 1 or sorted(names) == ["F", "M"],
        "The table must have one row, or one for each of the sexes F and M.",
        "Remove the other rows, or divide them with `by`.",
    )
    for row in rows:
        positive(**{name: row[name] for name in ("linf", "k", "M", "F")})
        require(row["sl95"] > row["sl50"], "sl95 is not above sl50.", "Correct one of the two.")
        require(row["length_cv"] < 0.4, "length_cv is 0.4 or more.", "Give a share, such as 0.1.")
    for name in (name for name in ("M", "M_se", "F_se", "effort") if name in life):
        same = np.isclose(rows[0][name], rows[-1][name], equal_nan=True)
        require(same, f"The sexes differ in {name}.", "Give both the same.")
    sexes = [
        Sex(row["linf"], row["k"], row["length_cv"], row["sl50"], row["sl95"], spawns)
        for row, spawns in zip(rows, [len(rows) == 1 or n == "F" for n in names], strict=True)
    ]
    mature, weight = settings.maturity_at_length, settings.length_weight
    if mature and mature.l50 >= life["linf"].max():
        message = f"L∞ is {life['linf'].max():.4g}, and half mature only at {mature.l50:g}."
        raise CannotEstimate("linf_too_small", message, "Check that they have the same unit.")
    dying = settings.release_mortality
    recruit = Recruit.of(
        sexes,
        rows[0]["M"],
        (mature.l50, mature.l95) if mature else None,
        weight.b if weight else 3.0,
        USUAL_RELEASE_MORTALITY if dying is None else dying,
    )
    of_sex = np.repeat(life["F"].to_numpy() / life["F"].mean(), len(DEVIATIONS))[:, None]
    if not {"t0", "first_age", "last_age"} <= set(life):
        return replace(recruit, selected=recruit.selected * of_sex)
    by_age = (recruit.shares * recruit.selected).reshape(len(rows), -1, recruit.ends.shape[1])
    steps = (np.arange(by_age.shape[2]) + 0.5) / STEPS
    mean = sum(
        own[
            (steps + row["t0"] >= row["first_age"]) & (steps + row["t0"] < row["last_age"] + 1)
        ].mean()
        for own, row in zip(by_age.sum(axis=1), rows, strict=True)
    )
    return replace(recruit, selected=recruit.selected * of_sex / mean)


def _points(recruit: Recruit, M: float) -> dict[str, float]:
    """F0.1, Fmax and F40 of the present selection, where they exist."""
    rates = M * SEARCHED
    yields, eggs = recruit.long_run(0, rates, M)
    # The curves are smooth against log(F + M), so a few rates give them closely.
    fine = np.linspace(0, np.log1p(SEARCHED[-1]), 2000)
    F, at = M * np.expm1(fine), np.log1p(SEARCHED)
    slope = CubicSpline(at, yields)(fine, 1) / (F + M)
    start = recruit.long_run(0, 1e-6, M)[0][0] / 1e-6
    curves = {"F0.1": slope / start - 0.1, "Fmax": slope / start}
    if eggs[0] > 0:
        curves["F40"] = CubicSpline(at, eggs / eggs[0])(fine) - TARGET
    past = {name: int(np.argmax(curve < 0)) for name, curve in curves.items()}
    return {
        name: float(np.interp(0, curves[name][[i, i - 1]], F[[i, i - 1]]))
        for name, i in past.items()
        if i
    }


def _findings(recruit: Recruit, sizes: list[float], F: float, M: float) -> dict[str, float]:
    """All the estimates, for one F and M. Changes are in percent."""
    (_, now), (unfished, eggs) = recruit.long_run(0, [0, F], M)
    found = {"F": F, "SPR": eggs / unfished}
    for name, value in _points(recruit, M).items():
        found |= {name: value, f"{name}_over_F": value / F}
    for size in sizes:
        (later,), (eggs,) = recruit.long_run(size, F, M)
        first = recruit.first_years(size, F, M, 1)[0]
        found[f"SPR_at_{size:g}"] = eggs / unfished
        found[f"yield_change_at_{size:g}"] = 100 * (later / now - 1)
        found[f"first_year_change_at_{size:g}"] = 100 * (first / now - 1)
    return {name: value for name, value in found.items() if np.isfinite(value)}


def _with_errors(
    findings: Callable[[float, float], dict[str, float]], row: dict[str, Any]
) -> pd.DataFrame:
    """The errors of F and M are carried by the delta method. Effort is in proportion to F."""
    F, M = row["F"], row["M"]
    errors = np.nan_to_num([row.get("F_se", 0) / F, row.get("M_se", 0) / M])
    correlation = np.nan_to_num(row.get("correlation", 0))
    require(abs(correlation) <= 1, "correlation is not between -1 and 1.", "Correct it.")
    value, moved = findings(F, M), [findings(1.01 * F, M), findings(F, 1.01 * M)]
    se = {}
    for name in value:
        by_F, by_M = (np.array([each.get(name, np.nan) for each in moved]) - value[name]) * errors
        se[name] = 100 * np.sqrt(abs(by_F**2 + by_M**2 + 2 * correlation * by_F * by_M))
    if (effort := row.get("effort", np.nan)) > 0:
        value["effort"], se["effort"] = effort, 0.0
        for name in [name for name in value if name.endswith("_over_F")]:
            at = f"effort_at_{name.removesuffix('_over_F')}"
            value[at], se[at] = effort * value[name], effort * se[name]
    logged = [name for name in value if "change" not in name]
    table = estimates_frame([*value], [*value.values()], [*se.values()], log=logged)
    highest = [1 if name.startswith("SPR") else np.inf for name in value]
    return table.assign(upper=np.minimum(table["upper"], highest))


def _run(life: pd.DataFrame, settings: Settings) -> Analysis:
    recruit, row, sizes = (
        _recruit(life, settings),
        life.iloc[0].to_dict(),
        sorted({*settings.sizes}),
    )
    row["F"] = life["F"].mean()
    F, M = row["F"], row["M"]
    if sizes and sizes[-1] >= recruit.ends.max():
        message = f"No animal grows to the size of {sizes[-1]:g}."
        raise CannotEstimate("linf_too_small", message, "Give `sizes` in `length_unit`.")
    estimates = _with_errors(lambda F, M: _findings(recruit, sizes, F, M), row)
    now = recruit.long_run(0, F, M)[0][0]
    tried, rates = [0.0, *sizes], F * MULTIPLES
    yields, eggs = np.stack([recruit.long_run(size, rates, M) for size in tried], axis=1)
    first = np.array([recruit.first_years(size, F, M, FIRST_YEARS) for size in tried])
    grid = {"F": rates, "effort": row.get("effort", np.nan) * MULTIPLES}
    grid |= {"yield": yields / now, "spr": eggs / eggs[0, 0]}
    paths = {"year": np.arange(FIRST_YEARS) + 1, "catch_change": 100 * (first / first[0] - 1)}
    tables = {"grid": _by_size(tried, grid), "first_years": _by_size(tried, paths)}
    tables["life_history"] = life
    plots = [YIELD, *[SPAWNING] * bool(settings.maturity_at_length), *[FIRST] * bool(sizes)]
    notices = _doubts(estimates, sizes, row, settings)
    reading = _reading(estimates, tables["first_years"], sizes)
    return Analysis(estimates, reading, tables, tuple(plots), tuple(notices))


def _by_size(sizes: list[float], columns: dict[str, Any]) -> pd.DataFrame:
    """One long table from arrays whose first axis, if they have two, is that of the sizes."""
    names = np.array([f"{size:g}" if size else NO_CHANGE for size in sizes])
    columns = {"limit": names[:, None], "size": np.array(sizes)[:, None]} | columns
    arrays = np.broadcast_arrays(*columns.values())
    return pd.DataFrame({name: each.ravel() for name, each in zip(columns, arrays, strict=True)})


def _doubts(
    estimates: pd.DataFrame, sizes: list[float], row: dict[str, Any], settings: Settings
) -> list[Notice]:
    value = estimates.set_index("parameter")["estimate"]
    notices = [*taken_as_exact({name: row.get(f"{name}_se", 0) for name in "FM"})]
    if sizes and settings.release_mortality is None:
        message = f"{USUAL_RELEASE_MORTALITY:.0%} of the animals put back are taken to die of it."
        remedy = "Give `release_mortality`. It is far higher in most trawl fisheries."
        notices.append(Notice("release_mortality_assumed", message, remedy))
    if not settings.maturity_at_length:
        message = "There is no spawning potential and no F40, since they need maturity at length."
        notices.append(Notice("no_input", message, "Add `maturity_at_length` to the config."))
    if idle := [f"{s:g}" for s in sizes if value[f"first_year_change_at_{s:g}"] > -0.2]:
        message = (
            f"Almost none of the catch is below {', '.join(idle)}, so such a limit changes little. "
            "If the legal size is higher now, the catch cannot tell what a lower one would add."
        )
        notices.append(Notice("size_below_catch", message, "Try larger sizes, in `length_unit`."))
    return notices


def _reading(estimates: pd.DataFrame, paths: pd.DataFrame, sizes: list[float]) -> str:
    value = estimates.set_index("parameter")["estimate"]

    def percent(name: str, form: str) -> str:
        own = estimates[estimates["parameter"] == name].iloc[0]
        sign = "" if form.endswith("%") else "%"
        mid, low, high = (f"{own[part]:{form}}{sign}" for part in ("estimate", "lower", "upper"))
        return f"{mid} ({low} to {high})" if high != low else mid

    said = [f"F in recent years is {rounded(value['F'])}"]
    said[0] += f", and SPR is {figure(estimates, 'SPR')}." if "SPR" in value else "."
    if point := next((name for name in ("F40", "F0.1") if name in value), None):
        aim = "An SPR of 0.4" if point == "F40" else "F0.1"
        effort = value.get(f"effort_at_{point}")
        amount = f", which is about {rounded(float(f'{effort:.3g}'))} a year" if effort else ""
        share = percent(f"{point}_over_F", ".0%")
        said.append(f"{aim} needs {share} of the present effort{amount}.")
    if sizes:
        best = max(sizes, key=lambda size: value[f"yield_change_at_{size:g}"])
        gain, first = (value[f"{name}_change_at_{best:g}"] for name in ("yield", "first_year"))
        path = paths[(paths["size"] == best) & (paths["catch_change"] >= 0)]
        lead = "gives the most yield" if gain > 0 else "loses the least yield"
        spr = f", with an SPR of {value[f'SPR_at_{best:g}']:.2f}" if "SPR" in value else ""
        change = percent(f"yield_change_at_{best:g}", "+.0f")
        back = f", and has recovered by year {path['year'].min()}" if len(path) else ""
        said.append(
            f"At the present effort, a minimum size of {best:g} {lead} of those tried: "
            f"{change} in the long run{spr}. The catch falls by {abs(first):.0f}% in the first "
            f"year{back}."
        )
    return " ".join([*said, "Recruitment is taken to stay as it is."])


def _lines(name: str, caption: str, table: str, x: tuple[str, str], y: tuple[str, str]) -> Plot:
    return Plot(name, caption, x[1], y[1], (Layer("line", table, x[0], y[0], group="limit"),))


RATE = ("F", "F per year")
YIELD = _lines(
    "yield",
    "The yield in the long run under each minimum size. The present F is in the middle.",
    "grid",
    RATE,
    ("yield", "Yield over the present yield"),
)
SPAWNING = _lines(
    "spr", "The spawning potential ratio under each minimum size.", "grid", RATE, ("spr", "SPR")
)
FIRST = _lines(
    "first_years",
    "The catch in the years after each minimum size comes in, at the present effort.",
    "first_years",
    ("year", "Year"),
    ("catch_change", "Change in catch (%)"),
)
METHOD = Method(
    title="Minimum size and effort",
    source="Thompson and Bell's yield per recruit, with growth-type groups",
    columns={
        "sex": Column("label", required=False),
        **dict.fromkeys(("linf", "k", "length_cv", "sl50", "sl95", "M", "F"), Column()),
        **dict.fromkeys(("M_se", "F_se", "effort"), Column(required=False)),
        "correlation": Column("number", required=False),
    },
    settings=Settings,
    run=_run,
    from_pipeline=FromPipeline(
        ("fit", "length_frequency"),
        life_history,
        ("key", "growth_curve", "rates", "stock", "effort"),
    ),
    is_answer=True,
)
