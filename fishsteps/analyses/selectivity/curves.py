"""A selection curve that rises with length, or a knife edge (Chapman 1961, section 4)."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from fishsteps.analyses.method import Analysis, Layer, Plot
from fishsteps.arrays import Floats
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.dispersion import count_notices, pearson_test
from fishsteps.numerics.inference import (
    covariance_frame,
    covariance_from_hessian,
    delta_method,
    estimates_frame,
    hessian,
    interval,
    standard_errors,
)
from fishsteps.numerics.optimise import minimise

# The log of each distribution function, and the width between its quartiles.
CURVES: dict[str, tuple[Callable[[Floats], Floats], float]] = {
    "logistic": (special.log_expit, 2 * np.log(3)),
    "probit": (special.log_ndtr, 2 * special.ndtri(0.75)),
}
Curve = Literal["logistic", "probit", "knife_edge"]
POOR_FIT = "Try another curve. Hauls that differ from each other also cause this."


@dataclass(frozen=True)
class Design:
    """How an experiment turns a selection curve into counts.

    Each row of `counts` is a multinomial sample. `log_weights` takes ln S, ln(1 - S) and the
    design's own parameters, and gives the log chances of its cells, up to a constant a row.
    `retention` gives the observed S from those parameters, and `scale` names and derives from
    them, and from S, the factor that a user wants to see.
    """

    counts: Floats
    log_weights: Callable[[Floats, Floats, Floats], Floats]
    retention: Callable[[Floats, Floats], Floats]
    start: tuple[float, ...] = ()
    scale: tuple[str, Callable[[Floats, Floats], float]] | None = None
    needs_plateau: bool = True


def too_sharp() -> CannotEstimate:
    """The diagnosis for a curve that rises within one length class."""
    return CannotEstimate(
        "selection_too_sharp",
        "No curve fits better than a jump from none to all within one length class.",
        "Use `curve: knife_edge`, or add fish of the lengths where retention rises.",
    )


def selection_plot(*, band: bool) -> Plot:
    """Observed retention and the fitted curve."""
    layers = (
        *Layer.banded("curve", "length", "retention"),
        Layer("points", "lengths", "length", "observed"),
    )
    caption = (
        "The share retained at each length, and the fitted selection. Where the share comes from "
        "a comparison with other gear, chance can put a point above 1."
    )
    return Plot("selection", caption, "Length", "Share retained", layers[not band :])


def fit_curve(table: pd.DataFrame, design: Design, curve: str, overdispersion: bool) -> Analysis:
    """Maximum likelihood for L50 and the selection range. `table` has `length` and `catch`."""
    log_curve, quartiles = CURVES[curve]
    length, counts = table["length"].to_numpy(), design.counts
    centre = np.average(length, weights=table["catch"])
    spread = np.ptp(length) / 4

    def deviate(point: Floats, at: Floats) -> Floats:
        return quartiles * ((at - centre) / spread - point[0]) / np.exp(point[1])

    def log_shares(point: Floats) -> Floats:
        z = deviate(point, length)
        weights = design.log_weights(log_curve(z), log_curve(-z), point[2:])
        return weights - np.logaddexp.reduce(weights, axis=1, keepdims=True)

    def objective(point: Floats) -> float:
        return -float((counts * log_shares(point)).sum())

    best = minimise(objective, [[*start, *design.start] for start in ((-0.5, 0), (-1, -1))]).x
    retained = np.exp(log_curve(deviate(best, length)))
    if design.needs_plateau and retained[-1] < 0.5:
        raise CannotEstimate(
            "no_plateau",
            "Retention is still climbing at the largest length, so the curve has no known top.",
            "Add larger fish, or use a cover.",
        )
    if ((retained > 1e-3) & (retained < 1 - 1e-3)).sum() < 2:
        raise too_sharp()
    free = ["L50", "selection_range", *["split"] * len(design.start)]
    share = np.exp(log_shares(best))
    test = pearson_test(counts, share * counts.sum(axis=1, keepdims=True), share, len(free))
    factor, df = test.widening(overdispersion)
    covariance = factor * covariance_from_hessian(hessian(objective, best), free)

    def reported(point: Floats) -> list[float]:
        middle, width = centre + spread * point[0], spread * np.exp(point[1])
        values = [middle, width, middle - width / 2, middle + width / 2]
        values += [-middle * quartiles / width, quartiles / width]
        if design.scale:
            values.append(design.scale[1](np.exp(log_curve(deviate(point, length))), point[2:]))
        return values

    names = ["L50", "selection_range", "L25", "L75", "intercept", "slope"]
    names += [design.scale[0]] if design.scale else []
    values, errors = delta_method(reported, best, covariance)
    logged = ("selection_range", "slope")
    estimates = estimates_frame(names, values, standard_errors(errors), df=df, log=logged)
    grid = np.linspace(length[0], length[-1], 81)
    z, z_covariance = delta_method(lambda point: deviate(point, grid), best, covariance)
    band = np.exp(log_curve(np.array([z, *interval(z, standard_errors(z_covariance), df=df)])))
    notices = [*count_notices(counts), *test.notices(POOR_FIT, overdispersion)]
    if values[2] < length[0] or values[3] > length[-1]:
        message = "The curve's rise, from L25 to L75, reaches beyond the lengths that were caught."
        notices.append(
            Notice("extrapolated", message, "Add fish at that end before relying on it.")
        )
    lower, upper = estimates.loc[0, ["lower", "upper"]]
    reading = (
        f"The gear keeps half of the fish of length {values[0]:.4g} (95% confidence interval "
        f"{lower:.4g} to {upper:.4g}). On the {curve} curve, retention rises from a quarter at "
        f"{values[2]:.4g} to three quarters at {values[3]:.4g}."
    )
    observed = design.retention(retained, best[2:])
    tables = {
        "lengths": table.assign(observed=observed, fitted=retained),
        "curve": pd.DataFrame(
            {"length": grid, "retention": band[0], "lower": band[1], "upper": band[2]}
        ),
        "fit": test.table(),
    }
    plots = (selection_plot(band=True),)
    return Analysis(
        estimates, reading, tables, plots, tuple(notices), covariance_frame(names, errors)
    )


def above_edge(length: Floats, edge: float) -> Floats:
    """The share of each length class that lies above the edge."""
    width = np.diff(length).min()
    return np.clip((length - edge) / width + 0.5, 0, 1)


def equivalent_edge(
    length: Floats, catch: Floats, population: Floats
) -> tuple[float, Floats, Floats]:
    """The edge above which the population has the catch's mean length, which must exceed its own.

    Also its derivatives by each class of the catch and of the population. A true knife edge is
    recovered. The likelihood's answer, the smallest fish caught, would hang on a single fish.
    """
    width = np.diff(length).min()
    excess = length - catch @ length / catch.sum()
    from_top = np.cumsum((population * excess)[::-1])[::-1]
    tolerance = 1e-12 * np.abs(population * excess).sum()
    below = np.flatnonzero((from_top <= tolerance) & (population * excess < 0))
    if not (population * excess > 0).any():
        raise CannotEstimate(
            "no_plateau",
            "The catch is as long as the longest fish it is compared with, so no edge explains it.",
            "Add larger fish.",
        )
    holding = below[-1]
    slope = -population[holding] * excess[holding]
    edge = length[holding] - width / 2 - width * from_top[holding] / slope
    kept = above_edge(length, edge)
    by_catch = (kept @ population) * excess / catch.sum()
    return float(edge), by_catch * width / slope, -kept * excess * width / slope
