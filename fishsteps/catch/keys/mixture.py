"""A key from normal components fitted to the length frequencies (Stamper V b, Case II, 2b)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.catch.ages import FitAges
from fishsteps.catch.design import share
from fishsteps.catch.keys import layout as cohorts
from fishsteps.catch.keys import shape_fit, unmixing
from fishsteps.catch.keys.assembly import Findings, Solved, assemble, expected_catch, shift_in_catch
from fishsteps.catch.keys.components import EMPTY, MERGED
from fishsteps.catch.keys.growth import length_distribution
from fishsteps.catch.keys.key import Key
from fishsteps.catch.keys.layout import EVERY_AGE, Layout
from fishsteps.catch.keys.measured import Measured, measure
from fishsteps.catch.keys.mixture_curve import MixtureCurve
from fishsteps.catch.keys.review import name_ages, review
from fishsteps.catch.keys.shape_fit import ShapeFit
from fishsteps.catch.keys.unmixing import cohort_given_length, mix
from fishsteps.catch.periods import PER_YEAR
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.keys import Bertalanffy
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.messages import CannotEstimate, Notice

__all__ = ["mixture_key"]

MOST_LAYOUTS = 3
# Another start must lower the deviance by this much to displace the config's.
CLEARLY_BETTER = 10.0


@dataclass(frozen=True)
class _Sex:
    """One sex's curve and lengths."""

    measured: Measured
    position: int
    curve: MixtureCurve

    def below(self, theta: Floats, ages: np.ndarray) -> Floats:
        return self.curve.below(theta, cohorts.exact_ages(self.measured, ages), self.measured.edges)

    def fit(self, layout: Layout, start: Floats | None) -> ShapeFit:
        """Fit the years added up, by zone and season. With no `start`, try several."""
        measured, curve = self.measured, self.curve
        phase = cohorts.phases(measured)[measured.pools[0]]
        kept = cohorts.kept_at_length(curve.settings.selection, measured.edges)
        counts = measured.pooled(measured.counts[:, self.position])

        def model(theta: Floats) -> Floats:
            alive = curve.survivors(theta, len(layout.ages), layout.components - 1)
            numbers = cohorts.catchable(self.below(theta, layout.ages), kept) * alive
            return layout.lump(numbers, layout.present[:, self.position])[phase]

        def from_start(theta: Floats) -> ShapeFit:
            squares = curve.settings.criterion == "least_squares"
            return shape_fit.fit_shapes(model, theta, counts, squares, curve.prior)

        if start is not None:
            return from_start(start)
        fit, best = (
            from_start(curve.start),
            shape_fit.best_start(model, curve.other_starts(), counts),
        )
        other = fit if np.array_equal(best, curve.start) else from_start(best)
        return other if other.objective < fit.objective - CLEARLY_BETTER else fit


def mixture_key(
    samples: Samples, settings: Settings, seed: int = 1, fit_ages: FitAges = None
) -> tuple[Key, Findings]:
    """One growth curve for each sex, and free cohort strengths in every stratum."""
    measured = measure(samples, fit_ages)
    sexes, layout = _starting_curves(measured, settings)
    fits = [sex.fit(layout, None) for sex in sexes]
    notices: list[Notice] = []
    for _ in range(MOST_LAYOUTS):
        below = [sex.below(fit.theta, EVERY_AGE) for sex, fit in zip(sexes, fits, strict=True)]
        better = cohorts.choose_layout(measured, np.stack(below, axis=1), settings)
        if better.same_as(layout):
            break
        layout, fits = better, [s.fit(better, f.theta) for s, f in zip(sexes, fits, strict=True)]
    else:
        message = (
            f"The choice of ages to separate was still changing after {MOST_LAYOUTS} rounds. The "
            "last choice was fitted, and another might serve as well."
        )
        notices.append(Notice("ages_unsettled", message, level="note"))

    random, parts, shared, rows = np.random.default_rng(seed), [], [], []
    for sex, fit in zip(sexes, fits, strict=True):
        part, root, shifts = _solve(sex, fit, layout, random)
        collapsed = _collapsed(fit, layout)
        part["usable"] &= ~collapsed & fit.converged
        parts.append(part)
        shared.append(shifts[:, :, None] * (np.arange(len(sexes)) == sex.position)[:, None])
        rows += _growth_rows(sex, fit, root)
        notices += _fit_notices(sex, fit, layout, collapsed)
    by_sex = {name: np.stack([part[name] for part in parts], axis=1) for name in parts[0]}
    solved = Solved(
        layout.reported,
        layout.plus_group,
        shared=np.concatenate(shared),
        variability=None,
        **by_sex,
    )
    fitted = np.stack([mix(fit.shapes, fit.catch) for fit in fits], axis=1)
    poorness = shape_fit.misfit(measured.pooled(measured.counts), fitted)
    about = {
        "criterion": settings.criterion,
        "converged": all(fit.converged for fit in fits),
        "misfit": poorness,
    }
    notices += cohorts.layout_notices(measured, layout, poorness)
    findings = Findings({"key_growth": pd.DataFrame(rows)}, about, notices)
    findings = review(measured, solved, settings.min_separation) + findings
    return assemble("mixture", measured, solved), findings


def _starting_curves(measured: Measured, settings: Settings) -> tuple[list[_Sex], Layout]:
    span, sexes = 1 / PER_YEAR[measured.samples.strata.interval], []
    ages = cohorts.exact_ages(measured, EVERY_AGE)
    given = [settings.growth, settings.male_growth or settings.growth]
    for position, growth in enumerate(given[: len(measured.samples.cohort_sexes)]):
        if not isinstance(growth, Bertalanffy):
            raise ValueError("A mixture needs a von Bertalanffy curve to start from.")
        counts = measured.counts[:, position].sum(axis=0)
        if np.count_nonzero(counts) < 2 * cohorts.FEWEST_COMPONENTS:
            raise CannotEstimate(
                "cohorts_overlap",
                f"The fish of one sex fill only {np.count_nonzero(counts)} length classes, too few "
                "to show the modes of a mixture.",
                "Use a narrower `length_class`, or set `cohorts.by_sex: false`.",
            )
        # The curve is anchored where the small fish of the catch are.
        small = measured.edges[1:][np.argmax(np.cumsum(counts) > 0.1 * counts.sum())]
        smaller = int((length_distribution(growth, EVERY_AGE, 0, [small]) > 0.5).sum())
        young = max(min(smaller, 20) - 0.5, growth.t0 + 0.5)
        sexes.append(_Sex(measured, position, MixtureCurve(growth, settings, young, span)))
    below = [sex.curve.below(sex.curve.start, ages, measured.edges) for sex in sexes]
    return sexes, cohorts.choose_layout(measured, np.stack(below, axis=1), settings)


def _solve(
    sex: _Sex, fit: ShapeFit, layout: Layout, random: np.random.Generator
) -> tuple[dict[str, Any], Floats, Floats]:
    """The fields of `Solved` for one sex, the errors of θ, and the change in ξ for each."""
    measured, settings, merge = sex.measured, sex.curve.settings, layout.merge
    pool, counts = measured.pools[1], measured.counts[:, sex.position]
    shapes, squares = fit.shapes[pool], settings.criterion == "least_squares"
    catch = unmixing.unmix(shapes, counts, squares)
    lifted = np.maximum(catch, 0.5)
    weights = 1 / mix(shapes, lifted)
    solver = unmixing.left_inverse(shapes, np.ones_like(weights) if squares else weights)
    # ξ = ζ φ moves with ζ directly, and through the cohort strengths in φ.
    smooth = cohort_given_length(shapes, lifted)
    sensitivity = (smooth + solver - solver @ shapes.swapaxes(1, 2) @ smooth) @ merge
    matrix = cohort_given_length(shapes, catch) @ merge

    residuals = cohorts.yearly_residuals(measured, counts - mix(shapes, catch))
    root = shape_fit.robust_root(fit, residuals)
    expected = expected_catch(measured, catch, layout.ages[: layout.components])
    moves = mix(np.tensordot(root, fit.slopes, 1)[:, pool], expected * measured.per_fish[:, 0])
    apart = layout.separation(shapes)
    kept = cohorts.kept_at_length(settings.selection, measured.edges)
    recruited = cohorts.kept_share(sex.below(fit.theta, layout.reported), kept) >= cohorts.RECRUITED
    part = {
        "shapes": layout.merged_shapes(shapes, catch),
        "matrix": matrix,
        "sensitivity": sensitivity,
        "tau": monte_carlo_error(measured, fit, catch, solver, merge, settings.draws, random),
        "separation": apart,
        "usable": (apart >= settings.min_separation) & recruited[cohorts.phases(measured)],
        "condition": unmixing.condition_number(layout.merged_shapes(shapes, catch), weights),
    }
    return part, root, shift_in_catch(sensitivity, moves)


def monte_carlo_error(
    measured: Measured,
    fit: ShapeFit,
    catch: Floats,
    solver: Floats,
    merge: Floats,
    draws: int,
    random: np.random.Generator,
) -> Floats:
    """τ(φ̂) by Appendix VI: draw the fish again from the fit, and refit by one scoring step."""
    pool = measured.pools[1]
    shapes = fit.shapes[pool]
    fitted, key = mix(shapes, catch), cohort_given_length(shapes, catch) @ merge
    total = fitted.sum(axis=1, keepdims=True)
    fish, squares = np.maximum(np.round(total), 1), np.zeros_like(key)
    for _ in range(draws):
        drawn = random.multinomial(fish[:, 0].astype(np.int64), share(fitted, total))
        drawn = drawn * total / fish
        step = np.tensordot(fit.influence, measured.pooled(drawn - fitted), 2)
        moved = np.maximum(fit.shapes + np.tensordot(step, fit.slopes, 1), fit.shapes / 100)[pool]
        change = mix(solver.swapaxes(1, 2), drawn - mix(moved, catch))
        squares += (cohort_given_length(moved, np.maximum(catch + change, 0)) @ merge - key) ** 2
    return np.sqrt(squares / draws)


def _collapsed(fit: ShapeFit, layout: Layout) -> Flags:
    """Reported ages that share one mode with another, or are empty between two that are not."""
    held = fit.catch.sum(axis=0) > EMPTY * fit.catch.sum()
    skipped = ~held & (np.cumsum(held) > 0) & (np.cumsum(held[::-1])[::-1] > 0)
    merged = np.median(layout.separation(fit.shapes), axis=0) < MERGED
    return (merged | skipped[: len(merged)]) & (layout.reported < layout.plus_group)


def _growth_rows(sex: _Sex, fit: ShapeFit, root: Floats) -> list[dict[str, Any]]:
    curve, given = sex.curve, sex.curve.given.numbers()
    nudged = [curve.described(fit.theta + 1e-4 * error) for error in root]
    return [
        {
            "sex": sex.measured.samples.cohort_sexes[sex.position],
            "parameter": name,
            "given": given.get(name, np.nan),
            "given_se": np.nan,
            "estimate": float(value),
            "se": float(np.linalg.norm([other[name] - value for other in nudged]) / 1e-4),
        }
        for name, value in curve.described(fit.theta).items()
    ]


def _fit_notices(sex: _Sex, fit: ShapeFit, layout: Layout, collapsed: Flags) -> Iterator[Notice]:
    name = sex.measured.samples.cohort_sexes[sex.position]
    whose = "The mixture" + ("" if name == "all" else f" of sex {name}")
    if not fit.converged:
        yield Notice(
            "key_not_converged",
            f"{whose} did not converge, so its cohorts are left out of the fit.",
            "Start from a better `key.growth`"
            + ("." if sex.curve.settings.spread == "cv" else ", or set `key.spread: cv`."),
        )
    if collapsed.any():
        # The youngest age always keeps its own component.
        lump = f"set `cohorts.plus_group: {layout.reported[collapsed][0]}`"
        yield Notice(
            "components_collapsed",
            f"{whose} has collapsed at {name_ages(layout.reported, collapsed)}: a component "
            "shares its mode with another, or holds no fish. These are left out of the fit.",
            "The lengths may not show that many cohorts. Check `key.growth` and "
            f"`key.first_age`. If they are right, {'age the fish' if collapsed[0] else lump}.",
        )
    ages = layout.reported.astype(float) + 0.5
    start, found = (sex.curve.mean(theta, ages) for theta in (sex.curve.start, fit.theta))
    gaps = sex.curve.mean(sex.curve.start, ages + 1) - start
    stretch = (sex.curve.mean(fit.theta, ages + 1) - found) / gaps
    youngest = np.argmax(np.cumsum(fit.catch.sum(axis=0) @ layout.merge) > 0.1 * fit.catch.sum())
    if abs(found - start)[youngest] > gaps[youngest] / 2 or not 2 / 3 < stretch[youngest] < 3 / 2:
        yield Notice(
            "growth_mismatch",
            f"{whose} differs from `key.growth` by about half a year's growth or more at age "
            f"{layout.reported[youngest]}. Lengths cannot say how old a mode is, so the ages "
            "may be out of step, or one mode may hold two cohorts.",
            "Check the table `key_growth` against other evidence of growth.",
            tuple(
                f"age {age:g}: mean length {new:.4g}, from {old:.4g}"
                for age, new, old in zip(ages, found, start, strict=True)
            ),
        )
