"""Growth and Z from lengths by date alone, with no catch and no effort."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.bins import class_index, recording_step
from fishsteps.catch.design import sums
from fishsteps.catch.given_lengths import USUAL_FISH
from fishsteps.engine.uncertainty import Z95
from fishsteps.inputs.config.keys import Moulting
from fishsteps.messages import CannotEstimate, Notice, counted, percent
from fishsteps.stock.lengths.cohorts import Cohorts, Fitted
from fishsteps.stock.lengths.curves import curve_table, growth_table, selection_table
from fishsteps.stock.lengths.frequencies import (
    FEWEST_GROUPS,
    MOST_FISH,
    Frequencies,
    group_edges,
    group_of,
)
from fishsteps.stock.lengths.growth import Curve, Growth
from fishsteps.stock.lengths.largest import linf_notices
from fishsteps.stock.lengths.sampling import by_cell
from fishsteps.stock.lengths.search import (
    RIVAL,
    End,
    ends_table,
    grown_age,
    require_same_unit,
    rival_notices,
    search,
)
from fishsteps.stock.lengths.shapes import LEGAL_F, LEGAL_SIZE, RISE

PACES = (0.25, 0.4, 0.6, 1.0, 1.6, 2.5, 4.0)
FEWEST_FISH, MOST_DATES = 100, 24
# The pace of growth counts as unknown once its confidence limits are this many times apart.
WIDEST = 3.0
# So does Z, and also if a curve that fits about as well has a Z this many times as high or low.
RIVAL_Z = 1.5
# A season in growth needs samples from this many sixths of the year, and to lower χ² by this much.
FEWEST_SEASONS, WORTH_A_SEASON = 4, 4.0
# No stock has a larger CV of length at age.
LARGEST_CV = 0.25
# The SD by which a sample is taken to stray in its numbers at age, at the least.
LEAST_STRAYING = 0.1
# Samples with a larger share below the legal size are of the stock, and not of the landings.
MANY_UNDERSIZED, MOST_UNDERSIZED = 0.05, 0.995
# Old fish pile up near linf where Z is less than this many times K.
PILED_UP = 1.2


@dataclass(frozen=True)
class DatedFit:
    """The `covariance` is that of the growth's unknowns and then of log Z.

    With a legal size, Z is that of the fish over it, and `undersized` that of the others with the
    standard error of its log. Unless the fit is `sound`, the lengths do not tell Z from growth.
    """

    growth: Growth
    Z: float
    covariance: Floats
    tables: dict[str, pd.DataFrame]
    notices: list[Notice]
    sound: bool
    undersized: tuple[float, float] | None

    def estimates(self) -> tuple[pd.DataFrame, Floats]:
        """The settings of growth and then Z, with their covariance."""
        Z = "Z", *with_limits(self.Z, np.sqrt(self.covariance[-1, -1])).values()
        table = self.tables["growth"][["parameter", "estimate", "se", "lower", "upper"]].copy()
        table.loc[len(table)] = Z
        slope = table["se"].to_numpy() / np.sqrt(self.covariance.diagonal())
        return table, self.covariance * np.outer(slope, slope)


def with_limits(rate: float, error: float) -> dict[str, float]:
    """A rate with its standard error and 95% limits, from the standard error of its log."""
    lower, upper = rate * np.exp(np.array([-1, 1]) * Z95 * error)
    return {
        "estimate": rate,
        "se": float(rate * error),
        "lower": float(lower),
        "upper": float(upper),
    }


def by_date(
    length: Floats,
    count: Floats,
    time: Floats,
    span: float,
    minimum_size: float = 0.0,
    scaled: bool = False,
) -> tuple[Frequencies, list[Notice]]:
    """Lengths are lower bounds, and `time` is in decimal years, the middle of `span` years.

    A `minimum_size` is where the samples start, unless they hold many fish below it. Counts that
    are `scaled` add up to the single fish that they are worth.
    """
    length, time, count = (each[count > 0] for each in (length, time, count))
    width = recording_step(length, fewest=2) if len(length) else 0.0
    raised = bool((count % 1).any()) and not scaled
    if len(np.unique(length)) < FEWEST_GROUPS or (count.sum() < FEWEST_FISH and not raised):
        raise CannotEstimate(
            "too_few_data",
            f"Cohorts need at least {FEWEST_FISH} fish, in {FEWEST_GROUPS} length classes or more.",
            "Add samples, or use narrower classes.",
        )
    notices = []
    if len(np.unique(time)) > MOST_DATES and span < 1 / 12:
        message = f"The {counted(len(np.unique(time)), 'date')} were added up by month."
        month = np.unique(np.floor(12 * time), return_inverse=True)[1]
        time = np.round(24 * sums(month, count * time) / sums(month, count))[month] / 24
        notices.append(Notice("samples_by_date", message, level="note"))
    width = max(width, float(np.ptp(length)) / 1000)
    position = class_index(length - length.min(), width)
    pooled = sums(position, count)
    below = float(count[length + width / 2 < minimum_size].sum() / count.sum())
    legal_size = minimum_size if below > MANY_UNDERSIZED else 0.0
    notices += _on_minimum_size(minimum_size, below)
    bounds = length.min() + width * np.arange(len(pooled) + 1)
    edges = group_edges(bounds, pooled, minimum_size - legal_size)
    dates, sample = np.unique(time, return_inverse=True)
    numbers = np.zeros((len(dates), 1, len(edges) - 1))
    np.add.at(numbers[:, 0], (sample, group_of(edges, length + width / 2)), count)
    fish = numbers.sum(axis=(1, 2))
    fish = np.maximum(fish, USUAL_FISH) if raised else fish
    year, ones = np.floor(dates).astype(np.int64), np.ones(len(dates))
    worth = fish / (1 + fish / MOST_FISH)
    aged = np.zeros((*numbers.shape, 1))
    data = Frequencies(
        "all", edges, span, year * 0, year, dates - year, numbers, worth, ones, ones > 0, aged
    )
    return replace(data, legal_size=legal_size), notices


def _on_minimum_size(size: float, below: float) -> list[Notice]:
    if below > MOST_UNDERSIZED:
        raise CannotEstimate(
            "too_few_data",
            f"Next to no fish reach the legal size of {size:g}, so they cannot give its Z.",
            "Check that size, and that it is in the config's `length_unit`.",
        )
    done = "They count in the first length group above it."
    if below > MANY_UNDERSIZED:
        done = "They are taken to be unfished, and Z is that of the fish over that size."
    message = (
        f"{percent(below).capitalize()} of the fish are below the legal size of {size:g}. {done}"
    )
    return [Notice("undersized_fish", message, level="note", share=below)] * (below > 0)


def fit_by_date(
    data: Frequencies, curve: Curve, seasonal: bool | None = None, sex: str = "all"
) -> DatedFit:
    """Cohorts of any strength, one a year, under one Z and a logistic selection by length.

    With `seasonal` left out, growth has a season if that fits clearly better.
    """
    require_same_unit(data, Growth.of([curve]))
    forms = [bool(seasonal)]
    if (
        seasonal is None
        and not isinstance(curve, Moulting)
        and len(np.unique((6 * data.time) // 1)) >= FEWEST_SEASONS
    ):
        forms.append(True)
    terms = RISE + (LEGAL_F,) * (data.legal_size > 0)
    fits = [_best_fit(data, Growth.of([curve], each), terms) for each in forms]
    dispersion = min(fitted.state.dispersion for _, fitted, _ in fits)
    losses = [
        fitted.state.loss(dispersion) + WORTH_A_SEASON * place
        for place, (_, fitted, _) in enumerate(fits)
    ]
    model, fitted, ends = fits[chosen := int(np.argmin(losses))]
    others = [
        End(each.state.shapes, loss - min(losses))
        for (_, each, _), loss in zip(fits, losses, strict=True)
        if each is not fitted
    ]
    ends = [End(fitted.state.shapes, 0.0), *sorted(ends[1:] + others, key=lambda end: end.worse)]
    shapes, covariance = fitted.state.shapes, _covariance(model, fitted)
    size, growth = len(shapes.growth.free), shapes.growth
    own, gear = (
        covariance[:size, :size],
        covariance[size + 1 : len(shapes.theta), size + 1 : len(shapes.theta)],
    )
    # Log Z takes the place of the log decline, which is less than Z by the F on legal sizes.
    by_Z, undersized = np.eye(size + 1, len(covariance)), None
    if data.legal_size:
        undersized = float(np.exp(shapes.decline)), float(np.sqrt(covariance[size, size]))
        part = undersized[0] / shapes.Z
        by_Z[size, [size, size + 1 + list(shapes.gear).index(LEGAL_F)]] = part, 1 - part
    covariance = by_Z @ covariance @ by_Z.T
    if data.legal_size and not isinstance(curve, Moulting):
        # Z goes with K, and such samples seem to narrow a given K more than they truly do.
        covariance[size, size] += (curve.se.get("k", 0.0) / curve.k) ** 2
    by_age = fitted.parts.sum(axis=(0, 1, 2)) / data.fish.sum()
    seen = model.ages[by_age > 1e-3]
    table = growth_table(growth, own, [sex]).drop(columns="correlation_with_M")
    errors = np.sqrt(covariance.diagonal())
    tables = {
        "growth": table.assign(
            correlation_with_Z=covariance[size, :size] / errors[size] / errors[:size]
        ),
        "growth_curve": curve_table(growth, own, [sex], int(seen[0]), int(seen[-1]) + 1),
        "growth_starts": ends_table(ends, [sex]),
        "length_fit": _fit_table(data, fitted, sex),
        "length_selectivity": selection_table(model.table, shapes.gear, gear).assign(series=sex),
    }
    Z = with_limits(shapes.Z, errors[size])
    rivals = [end for end in ends if end.worse < RIVAL]
    doubts = _warnings(fitted, table) + linf_notices(growth, [data])
    if not data.legal_size:
        doubts += _legal_size_suspected(data, Growth.of([curve], forms[chosen]), fitted, Z)
    sound = not doubts and Z["upper"] < WIDEST * Z["lower"]
    sound &= all(1 / RIVAL_Z < end.shapes.Z / shapes.Z < RIVAL_Z for end in rivals)
    notices = [*rival_notices(ends), *doubts, ASSUMED if sound else NO_HEADLINE]
    return DatedFit(growth, shapes.Z, covariance, tables, notices, bool(sound), undersized)


def _legal_size_suspected(
    data: Frequencies, given: Growth, fitted: Fitted, Z: dict[str, float]
) -> list[Notice]:
    """Fishing from a legal size makes a steep right flank, as does a linf that old fish pile up at.

    So that story is tried too. It need only fit about as well as a pile, and else clearly better.
    """
    ours, other = fitted.state, _best_fit(data, given, (*RISE, LEGAL_F, LEGAL_SIZE))[1].state
    dispersion = min(ours.dispersion, other.dispersion)
    piled = PILED_UP * ours.shapes.growth.values[0].get("k", 0.0) > ours.shapes.Z
    worse = other.loss(dispersion) - ours.loss(dispersion)
    if worse > (RIVAL if piled else -RIVAL) or Z["upper"] > other.shapes.Z:
        return []
    message = (
        f"The lengths fit {'better' if worse < 0 else 'about as well'} if fishing starts at a "
        f"length of about {np.exp(other.shapes.gear[LEGAL_SIZE]):.3g}. Z is then near "
        f"{other.shapes.Z:.2g} above that length, and not {ours.shapes.Z:.2g}. "
    )
    message += (
        "With one Z, linf has collapsed onto the peak, which makes the stock look unfished."
        if piled
        else "A gear that misses large fish looks the same."
    )
    remedy = "If there is a legal size, give it as `key.selection.l50`."
    return [Notice("legal_size_suspected", message, remedy)]


def _best_fit(
    data: Frequencies, given: Growth, terms: tuple[str, ...]
) -> tuple[Cohorts, Fitted, list[End]]:
    ends = search(data, given, paces=PACES, most_samples=MOST_DATES, terms=terms)
    shapes = ends[0].shapes
    model = Cohorts(data, np.arange(-1, grown_age(shapes.growth, data.edges[-1]) + 1), shapes)
    return model, model.fit(rounds=100), ends


def _covariance(model: Cohorts, fitted: Fitted) -> Floats:
    """A sample holds more of some ages and fewer of others than chance would give it.

    The variance of that is found from the residuals, and added by the sandwich formula.
    """
    information, dispersion = model.equations(fitted)[0], fitted.state.dispersion
    cells = by_cell(fitted.parts, 1)
    due = cells.sum(axis=2, keepdims=True)
    moved = cells - due * cells.sum(axis=1, keepdims=True) / due.sum(axis=1, keepdims=True)
    excess = (model.counts.reshape(due.shape) - due).swapaxes(1, 2) @ (moved / due)
    overlap = moved.swapaxes(1, 2) @ (moved / due)
    weight = 1 / (1 + 0.05 * np.einsum("saa->sa", overlap)) ** 2
    beyond = weight * (excess[:, 0] ** 2 - np.einsum("saa->sa", overlap))
    variance = max(beyond.sum() / (weight * (overlap**2).sum(axis=2)).sum(), LEAST_STRAYING**2)
    scores = np.concatenate(list(moved.swapaxes(1, 2) @ fitted.slope / dispersion))
    inverse = np.linalg.inv(information)
    return inverse + variance * inverse @ scores.T @ scores @ inverse


def _fit_table(data: Frequencies, fitted: Fitted, sex: str) -> pd.DataFrame:
    sample, _, group = np.indices(data.numbers.shape).reshape(3, -1)
    scale = (data.numbers.sum(axis=(1, 2)) / data.fish)[sample]
    due = fitted.expected.ravel()
    return pd.DataFrame(
        {
            "time": (data.year + data.time)[sample],
            "sex": sex,
            "length": data.edges[group],
            "length_upper": data.edges[group + 1],
            "observed": data.numbers.ravel(),
            "fitted": due * scale,
            "residual": (data.counts.ravel() - due) / np.sqrt(due * fitted.state.dispersion),
        }
    )


ASSUMED = Notice(
    "ages_from_lengths",
    "Z comes from the lengths alone. It assumes one cohort a year, a steady Z, no trend in the "
    "cohorts' strength, and a gear that catches large fish as well as medium-sized ones. Ages "
    "may all be wrong by whole years.",
    "To split Z into F and M, add the inputs `landings` and `effort`, with `key.method: joint`.",
    level="note",
)
NO_HEADLINE = Notice(
    "not_identifiable",
    "These lengths do not tell Z from growth, so there is no estimate of either. The tables show "
    "the curve that fits best, and its confidence intervals are too narrow.",
    "Give the growth an `se` from another study, and any legal size as `key.selection.l50`.",
)


def _warnings(fitted: Fitted, growth: pd.DataFrame) -> list[Notice]:
    notices, name = [], "increment" if fitted.state.shapes.growth.moults else "k"
    if not fitted.state.settled:
        message = "The fit to the lengths did not converge, so its estimates cannot be trusted."
        notices.append(
            Notice("not_converged", message, "Give the growth an `se` from another study.")
        )
    own = fitted.state.shapes.growth.values[0]
    if (cv := own.get("linf_sd", 0) / own.get("linf", 1)) > LARGEST_CV:
        message = (
            f"The fit needs a CV of {cv:.0%} in length at age, which is more than real stocks "
            "have. "
            "It has probably merged several cohorts into one."
        )
        notices.append(
            Notice("growth_ambiguous", message, "Give the growth an `se` from another study.")
        )
    for row in growth[growth["parameter"] == name].itertuples():
        if row.upper > WIDEST * row.lower:
            message = (
                f"The modes do not determine the rate of growth, so {name} may be anything from "
                f"{row.lower:.2g} to {row.upper:.2g}. Z rises and falls with it."
            )
            remedy = "Add dates, or small fish, or give the growth an `se` from another study."
            notices.append(Notice("growth_ambiguous", message, remedy))
    return notices
