"""The spawning potential ratio from lengths (LBSPR), for each year and for all together."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from fishsteps.analyses.growth.parameters import GROWTH
from fishsteps.analyses.method import Analysis, FromPipeline, Layer, Method, Pipeline, Plot, Pooling
from fishsteps.analyses.total_mortality import length_catch_curve
from fishsteps.analyses.wording import figure
from fishsteps.analyses.yields.steady_lengths import HIGHEST_F_OVER_M, SteadyStock, steady_stock
from fishsteps.arrays import Floats
from fishsteps.bins import recording_step
from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.schema import LengthWeight, MaturityAtLength
from fishsteps.messages import CannotEstimate, Notice, counted, percent
from fishsteps.numerics.inference import critical_value, jacobian

NAMES = ["SPR", "F_over_M", "SL50", "SL95"]
# The CV of each input that comes with no standard error.
USUAL_CV = {"linf": 0.05, "M_over_k": 0.2, "l50": 0.05}
# Fish caught together are alike, so a year's sample is never worth more than the second number.
FEWEST_FISH, MOST_FISH = 30, 2000
MOST_CLASSES = 150
TARGET, LIMIT = 0.4, 0.2
# The share of the fish in the wrong class, beyond chance, above which the fit is called poor.
POOR_FIT = 0.1


class Settings(Section):
    """Settings of `lbspr`."""

    growth: str | None = None
    """The name of a growth analysis, which gives `linf` and its standard error."""
    linf: PositiveFloat | None = None
    """The mean asymptotic length."""
    linf_se: NonNegativeFloat | None = None
    """The standard error of `linf`. Left out, it is 5% of it."""
    M_over_k: Annotated[float, Field(ge=0.1, le=10)]
    """Natural mortality over the growth coefficient."""
    M_over_k_se: NonNegativeFloat | None = None
    """The standard error of `M_over_k`. Left out, it is 20% of it."""
    l50_se: NonNegativeFloat | None = None
    """The standard error of the length at 50% maturity. Left out, it is 5% of it."""
    length_cv: Annotated[float, Field(ge=0.02, le=0.3)] = 0.1
    """The CV of the asymptotic length between fish."""
    as_in_R: bool = False
    """Repeat the R package LBSPR, in which deaths lag one length class behind the catch. With wide
    classes that makes SPR too high."""
    maturity_at_length: MaturityAtLength | None = None
    """`l50` and `l95`, in place of the config's own."""
    length_weight: LengthWeight | None = None
    """In place of the config's own. Eggs rise with length to the power `b`, or else 3."""

    @model_validator(mode="after")
    def _has_linf(self) -> Self:
        if (self.growth is None) == (self.linf is None):
            raise ValueError("give `linf`, or name a growth analysis with `growth`")
        return self


@dataclass(frozen=True)
class Sample:
    """Fish by the lower bound of their class, scaled to the number that they are worth."""

    lengths: Floats
    counts: Floats
    width: float
    settings: Settings

    def fit(
        self, life: dict[str, float], start: Floats | None = None
    ) -> tuple[SteadyStock, Floats, Floats]:
        """The stock of this life history, the counts in its classes, and the best point."""
        about = life["linf"], self.settings.length_cv, life["M_over_k"], self.settings.as_in_R
        stock, counts = steady_stock(self.lengths, self.counts, self.width, *about)
        return stock, counts, stock.fit(counts, start)

    def values(self, stock: SteadyStock, point: Floats, l50: float) -> Floats:
        """Those of NAMES."""
        mature, weight = self.settings.maturity_at_length, self.settings.length_weight
        assert mature is not None
        spr = stock.spr(point, l50, l50 * mature.l95 / mature.l50, weight.b if weight else 3.0)
        return np.array([spr, point[0], point[1], point[1] + point[2]])


def _estimate(
    sample: Sample, life: dict[str, float], errors: dict[str, float]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The estimates with their limits, and the observed and fitted lengths."""
    if (fish := sample.counts.sum()) < FEWEST_FISH:
        message = f"The lengths are worth {fish:.0f} fish, and the method needs {FEWEST_FISH}."
        raise CannotEstimate("too_few_fish", message, "Give numbers of fish, and not shares.")
    stock, counts, point = sample.fit(life)
    due = fish * stock.shares(point)
    _require_room(sample, stock, point)
    value, z = sample.values(stock, point, life["l50"]), float(critical_value())
    # An error that sampling cannot explain, as from uneven year classes, widens the limits.
    filled = due > 1
    scatter = ((counts - due)[filled] ** 2 / due[filled]).sum() / max(filled.sum() - 4, 1)
    slopes = jacobian(lambda at: 2 * np.sqrt(fish * stock.shares(at)), point)
    covariance = np.linalg.pinv(slopes.T @ slopes, 1e-14) * max(scatter, 1)
    moves = jacobian(lambda at: np.log(sample.values(stock, at, life["l50"]) + [0, 1, 0, 0]), point)
    down = up = z**2 * np.einsum("ij,jk,ik->i", moves, covariance, moves)
    # SPR is far from linear in L∞, so each input is moved to both its limits and the fit repeated.
    shift = np.array([0, 1, 0, 0])
    for name in (name for name in life if errors[name]):
        ends = [np.zeros(4)]
        for sign in (-1, 1):
            other = life | {name: life[name] * np.exp(sign * z * errors[name] / life[name])}
            moved, _, at = (stock, counts, point) if name == "l50" else sample.fit(other, point)
            ends.append(np.log((sample.values(moved, at, other["l50"]) + shift) / (value + shift)))
        down, up = down + np.min(ends, axis=0) ** 2, up + np.max(ends, axis=0) ** 2
    lower = np.maximum((value + shift) * np.exp(-np.sqrt(down)) - shift, 0)
    upper = (value + shift) * np.exp(np.minimum(np.sqrt(up), 10)) - shift
    upper[0] = min(upper[0], 1)
    columns = {"estimate": value, "se": (upper - lower) / (2 * z), "lower": lower, "upper": upper}
    fitted = {"length": stock.middles[: len(due)], "observed": counts, "fitted": due}
    return pd.DataFrame({"parameter": NAMES, **columns}), pd.DataFrame(fitted)


def _require_room(sample: Sample, stock: SteadyStock, point: Floats) -> None:
    """Some fish outgrow the mean L∞, but no more of them than in a stock that is not fished."""
    large = stock.middles[: stock.classes] > stock.linf
    large[-1] = True
    edge, fish = stock.width * large.argmax(), sample.counts.sum()
    seen = sample.counts[sample.lengths >= edge - 1e-7].sum() / fish
    most = stock.shares(point * [0, 1, 1])[large].sum()
    if seen > most + 0.01 + 2 * np.sqrt(most / fish) or seen > 0.5:
        raise CannotEstimate(
            "linf_too_small",
            f"{percent(seen)} of the fish are longer than {edge:g}, which is more than an L∞ of "
            f"{stock.linf:.4g} allows even with no fishing. The lengths cannot tell the SPR.",
            "Check `linf` and its unit, `M_over_k` and `length_cv`.",
        )
    if point[0] > 0.99 * HIGHEST_F_OVER_M or point[1] > 0.99 * stock.linf:
        raise CannotEstimate(
            "not_determined",
            "The lengths cannot tell fishing from the selection of the gear.",
            "Check `linf` and its unit, and that the gear catches the largest fish too.",
        )


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    if settings.maturity_at_length is None or settings.linf is None:
        remedy = "Add `maturity_at_length: {l50: ..., l95: ...}` to the config."
        raise CannotEstimate("no_input", "SPR needs maturity at length.", remedy)
    life = {"linf": settings.linf, "M_over_k": settings.M_over_k}
    life["l50"] = settings.maturity_at_length.l50
    if life["l50"] >= life["linf"]:
        message = f"L∞ is {life['linf']:g}, and half the fish mature only at {life['l50']:g}."
        raise CannotEstimate("linf_too_small", message, "Check that they have the same unit.")
    stated = {name: getattr(settings, f"{name}_se") for name in life}
    errors = {k: USUAL_CV[k] * life[k] if se is None else se for k, se in stated.items()}
    rows = _fish(table, life["linf"])
    step = recording_step(rows["length"], fewest=5)
    if not step:
        raise CannotEstimate("too_few_fish", "There are under five lengths.", "Measure more fish.")
    width = step * np.ceil(life["linf"] / step / MOST_CLASSES)

    def estimate(own: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        sample = Sample(own["length"].to_numpy(), own["count"].to_numpy(), width, settings)
        return _estimate(sample, life, errors)

    estimates, fitted = estimate(rows)
    years, lost = [], []
    for year, own in rows.groupby("year"):
        try:
            found = estimates if len(own) == len(rows) else estimate(own)[0]
        except CannotEstimate as reason:
            lost.append(f"{year}: {reason.notice.message}")
            continue
        years.append({"year": year, "fish": own["count"].sum(), **_as_row(found)})
    tables = {"lengths": fitted} | ({"by_year": pd.DataFrame(years)} if years else {})
    notices = [*_doubts(estimates, fitted, stated)]
    if lost:
        message = f"There is no SPR of its own for {counted(len(lost), 'year')}."
        remedy = "Those fish still count in the SPR of all years together."
        notices.append(Notice("years_left_out", message, remedy, tuple(lost)))
    plots = (*[BY_YEAR] * (len(years) > 1), LENGTHS)
    return Analysis(estimates, _reading(estimates, years), tables, plots, tuple(notices))


def _fish(table: pd.DataFrame, linf: float) -> pd.DataFrame:
    """Length, year and count, with no year counting for more than MOST_FISH."""
    if "length_plus" in table and (table["length"][table["length_plus"]] < linf).any():
        message = "The last length class is open below L∞, which hides how far the fish grow."
        raise CannotEstimate("no_input", message, "Give the lengths of the largest fish.")
    table, count = length_catch_curve.closed_classes(
        table.drop(columns="length_plus", errors="ignore")
    )
    year = table["date"].dt.year if "date" in table else np.nan
    rows = table[["length"]].assign(count=1.0 if count is None else count, year=year)
    rows = rows[rows["count"] > 0]
    total = rows.groupby("year", dropna=False)["count"].transform("sum")
    return rows.assign(count=rows["count"] * np.minimum(MOST_FISH / total, 1))


def _as_row(estimates: pd.DataFrame) -> dict[str, float]:
    parts = {"estimate": "", "lower": "_lower", "upper": "_upper"}
    rows = estimates.to_dict("records")
    return {row["parameter"] + end: row[part] for row in rows for part, end in parts.items()}


def _doubts(
    estimates: pd.DataFrame, fitted: pd.DataFrame, stated: dict[str, float | None]
) -> list[Notice]:
    notices = []
    if assumed := [name for name, se in stated.items() if se is None]:
        said = ", ".join(f"{USUAL_CV[name]:.0%} for {name}" for name in assumed)
        message = f"The confidence intervals assume a CV of {said}."
        remedy = f"Give {', '.join(f'`{name}_se`' for name in assumed)}, if you know better."
        notices.append(Notice("error_assumed", message, remedy, level="note"))
    if estimates["estimate"].iloc[1] < 0.01:
        message = "The lengths show no fishing at all. That is also what too small an L∞ gives."
        notices.append(Notice("linf_too_small", message, "Check `linf` and `M_over_k`."))
    gap = (fitted["observed"] - fitted["fitted"]).abs() - np.sqrt(2 / np.pi * fitted["fitted"])
    if (misfit := gap.sum() / 2 / fitted["observed"].sum()) > POOR_FIT:
        message = f"The fit is poor: {percent(misfit)} of the fish are in the wrong length class."
        remedy = "Look for several gears, a strong year class, or lengths that were rounded."
        notices.append(Notice("poor_fit", message, remedy))
    return notices


def _reading(estimates: pd.DataFrame, years: list[dict[str, float]]) -> str:
    lower, upper = estimates[["lower", "upper"]].iloc[0]
    side = f"The lengths cannot tell whether it is above or below the usual target of {TARGET}."
    if upper < TARGET:
        side = f"That is below the usual {'limit' if upper < LIMIT else 'target'}"
        side += f" of {LIMIT if upper < LIMIT else TARGET}."
    elif lower > TARGET:
        side = f"That is above the usual target of {TARGET}."
    last = ""
    if len(years) > 1:
        last = " In {year:.0f} alone it is {SPR:.2f} ({SPR_lower:.2f} to {SPR_upper:.2f})."
        last = last.format(**years[-1])
    return (
        f"The spawning potential ratio of all the lengths together is {figure(estimates, 'SPR')}. "
        f"{side}{last} It assumes a steady stock, and a gear that catches the largest fish too."
    )


def _worth(pipeline: Pipeline, _: object) -> tuple[pd.DataFrame, list[Notice]]:
    """The raised numbers, scaled to the single fish that would give each year as small an error."""
    table = pipeline.tables["length_frequency"]
    year, number = table["interval_start"].dt.year, table["number"]
    total, variance = (each.groupby(year).transform("sum") for each in (number, table["se"] ** 2))
    scale = (total / variance).where(variance > 0, 1.0)
    return table[["length"]].assign(count=number * scale, date=table["interval_start"]), []


BY_YEAR = Plot(
    "spr",
    "The spawning potential ratio of each year's lengths, with its 95% confidence interval. The "
    "error of the life history is the same in all years, so a trend is surer than the level.",
    "Year",
    "SPR",
    (Layer("points", "by_year", "year", "SPR", "SPR_lower", "SPR_upper"),),
)
LENGTHS = Plot(
    "lengths",
    "The lengths of all years together, and the fit. The last class holds all larger fish.",
    "Length",
    "Fish",
    (Layer("bars", "lengths", "length", "observed"), Layer("line", "lengths", "length", "fitted")),
)
METHOD = Method(
    title="Spawning potential from lengths",
    source="LBSPR with growth-type groups, from Hordyk et al. (2016)",
    columns=length_catch_curve.METHOD.columns,
    settings=Settings,
    run=_run,
    from_pipeline=FromPipeline(("length_frequency",), _worth),
    links={"growth": GROWTH},
    pooling=Pooling(("length", "date"), may_add_up=True, compared=("SPR",)),
    wide_value="catch",
    is_answer=True,
)
