"""A key worked out from growth, birth dates and mortality (Stamper V b, Case III).

It takes the paper's inverse form. The direct form would hand the fit its own q and M back through
the numbers at age. Here mortality only shapes the lump of old ages, and cohorts that a size limit
has thinned, so the iteration settles quickly and ξ stays an observation.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from scipy.special import chdtri

from fishsteps.arrays import Floats
from fishsteps.catch.ages import FitAges
from fishsteps.catch.keys import layout as cohorts
from fishsteps.catch.keys import shape_fit, survival, unmixing
from fishsteps.catch.keys.assembly import Findings, Solved, assemble, expected_catch, shift_in_catch
from fishsteps.catch.keys.bounds import chance_variation
from fishsteps.catch.keys.growth import given_growth, length_distribution
from fishsteps.catch.keys.key import Key
from fishsteps.catch.keys.measured import measure
from fishsteps.catch.keys.review import name_ages, review
from fishsteps.catch.keys.shape_fit import ShapeFit
from fishsteps.catch.keys.survival import Survival
from fishsteps.catch.keys.unmixing import mix
from fishsteps.catch.periods import PER_YEAR
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.messages import Notice, graded

__all__ = ["SimulatedKeys"]

# The chance of a false warning that the lengths contradict the growth.
LEVEL = 0.01
# Beyond this shift, in standard deviations of length, an error in growth no longer acts linearly.
LARGE_SHIFT = 0.5
# While growth is compared with the lengths, the lump's yearly decline is free by about this much.
LUMP_SLOPE_SD = 0.2


class SimulatedKeys:
    """The keys of one stock, for any history of mortality. Start from `first_history`."""

    def __init__(self, samples: Samples, settings: Settings, fit_ages: FitAges = None) -> None:
        self.measured, self.settings = measure(samples, fit_ages), settings
        self.growth = given_growth(settings, len(samples.cohort_sexes))
        self.kept = cohorts.kept_at_length(settings.selection, self.measured.edges)
        self.phase = cohorts.phases(self.measured)
        self.given = np.zeros(len(self.growth.uncertain))
        every = self._below(self.given, cohorts.EVERY_AGE)
        self.layout = cohorts.choose_layout(self.measured, every, settings)
        self.first_history = survival.first_history(self.measured, int(self.layout.ages[-1]))
        self._tables = lru_cache(maxsize=4 * len(self.given) + 4)(self._make_tables)
        self._start = np.append(self.given, 0)

    def _below(self, errors: Floats, ages: np.ndarray) -> Floats:
        """The share under each edge [phase, sex, age, edge], with growth off by `errors`."""
        samples, exact = self.measured.samples, cohorts.exact_ages(self.measured, ages)
        span, edges = 1 / PER_YEAR[samples.strata.interval], self.measured.edges
        tables = [
            length_distribution(curve, exact.ravel(), span, edges).reshape(*exact.shape, -1)
            for curve in self.growth.at(errors)
        ]
        return np.stack((tables * 2)[: len(samples.cohort_sexes)], axis=1)

    def _make_tables(self, *errors: float) -> tuple[Floats, Floats]:
        below = self._below(np.array(errors), self.layout.ages)
        return below, cohorts.catchable(below, self.kept)

    def _alive(self, history: Survival, errors: Floats) -> Floats:
        """Relative numbers [stratum, sex, class or 1, age]."""
        measured, ages = self.measured, self.layout.ages
        alive = survival.numbers_at_age(measured, history, ages, self.layout.components - 1)
        if self.settings.selection is None:
            return alive[:, :, None]
        below = self._tables(*errors)[0]
        return alive[:, :, None] * survival.survival_at_length(
            measured, history, ages, below, self.kept
        )

    def _shapes(self, errors: Floats, alive: Floats, phase: np.ndarray) -> Floats:
        return self.layout.lump(self._tables(*errors)[1][phase] * alive, self.layout.present[phase])

    def _compare(self, history: Survival) -> tuple[ShapeFit, Floats, Floats]:
        """The growth that the lengths suggest within its errors: its fit, u, and u's factors."""
        measured, layout = self.measured, self.layout
        alive = self._alive(history, self._start[:-1])
        pooled, phase = measured.pooled_mean(alive), self.phase[measured.pools[0]]
        older = np.maximum(np.arange(len(layout.ages)) - layout.components + 1, 0)

        def model(theta: Floats) -> Floats:
            return self._shapes(
                theta[:-1], pooled * np.exp(-LUMP_SLOPE_SD * theta[-1] * older), phase
            )

        prior = np.zeros(len(self._start)), np.ones(len(self._start))
        counts = measured.pooled(measured.counts)
        fit = shape_fit.fit_shapes(model, self._start, counts, prior=prior, longest_step=3)
        if shape_fit.misfit(counts, mix(fit.shapes, fit.catch)) > cohorts.POOR_FIT:
            starts = np.vstack([far * np.eye(len(self._start)) for far in (-3, -2, -1, 1, 2, 3)])
            start = shape_fit.best_start(model, starts, counts)
            other = shape_fit.fit_shapes(model, start, counts, prior=prior, longest_step=3)
            fit = min(fit, other, key=lambda each: each.objective)
        self._start = fit.theta
        shapes = self._shapes(fit.theta[:-1], alive, self.phase)
        residuals = measured.counts - mix(shapes, unmixing.unmix(shapes, measured.counts))
        root = shape_fit.robust_root(fit, cohorts.yearly_residuals(measured, residuals))
        return fit, fit.theta[:-1], root[:, :-1]

    def solve(self, history: Survival) -> Solved:
        """The key under this history, with the errors of growth and mortality as factors."""
        measured, layout, merge = self.measured, self.layout, self.layout.merge
        errors, factors = self.given, np.eye(len(self.given))
        if self.settings.refine:
            _, errors, factors = self._compare(history)
        alive = self._alive(history, errors)
        shapes = self._shapes(errors, alive, self.phase)
        matrix, sensitivity, weights = unmixing.likelihood_keys(
            shapes, measured.numbers, measured.per_fish
        )
        catch = mix(matrix.swapaxes(-1, -2), measured.numbers)
        reported = sensitivity @ merge
        expected = expected_catch(measured, catch, layout.ages[: layout.components])
        steady = unmixing.steady_key(shapes, expected, measured.per_fish)[0] @ merge

        def moved(factor: Floats | None) -> Floats:
            if factor is None:
                return (
                    self._shapes(errors, self._alive(history.harsher(), errors), self.phase)
                    - shapes
                )
            up, down = (self._shapes(errors + way * factor, alive, self.phase) for way in (1, -1))
            return (up - down) / 2

        shared, tau = [], np.zeros_like(reported)
        for change in map(moved, [*factors, None]):
            shared.append(shift_in_catch(steady, mix(change, expected)))
            # Section VIII (ii): τ(B̂) ≤ Σ |∂B/∂U| τ(U), and ∂B = −B ∂γ B.
            tau += np.abs(sensitivity @ (change.swapaxes(-1, -2) @ reported))
        apart, merged = layout.separation(shapes), layout.merged_shapes(shapes, catch)
        kept = cohorts.kept_share(self._tables(*errors)[0], self.kept)[..., : len(layout.reported)]
        return Solved(
            layout.reported,
            layout.plus_group,
            merged,
            matrix @ merge,
            reported,
            tau,
            apart,
            (apart >= self.settings.min_separation) & (kept[self.phase] >= cohorts.RECRUITED),
            unmixing.condition_number(merged, weights),
            np.array(shared),
            chance_variation(reported, merged, catch @ merge).max(axis=-2),
        )

    def key(self, solved: Solved) -> Key:
        """A solution as later stages use it."""
        return assemble("simulated", self.measured, solved)

    def findings(self, history: Survival, solved: Solved) -> Findings:
        """Review the final key, and hold the growth against the lengths."""
        measured = self.measured
        fit, errors, factors = self._compare(history)
        poorness = shape_fit.misfit(measured.pooled(measured.counts), mix(fit.shapes, fit.catch))
        notices = list(cohorts.layout_notices(measured, self.layout, poorness))
        notices += self._growth_notices(solved, errors, fit.converged)
        table = self.growth.table(measured.samples.cohort_sexes, errors, factors)
        about = {"misfit": poorness, "refined": self.settings.refine}
        own = Findings({"key_growth": table}, about, notices)
        return review(measured, solved, self.settings.min_separation) + own

    def _growth_notices(self, solved: Solved, errors: Floats, converged: bool) -> Iterator[Notice]:
        if not len(errors):
            message = (
                "`key.growth` has no standard errors, so the confidence intervals of q and M take "
                "growth as exactly known, and are too narrow."
            )
            yield Notice("growth_taken_as_exact", message, "Add `se` to `key.growth`.")
            return
        if errors @ errors > chdtri(len(errors), LEVEL):
            yield Notice(
                "growth_mismatch",
                "The measured lengths contradict `key.growth`: they put it "
                f"{np.linalg.norm(errors):.1f} standard errors from the given values.",
                "See the table `key_growth`. Correct the growth, or widen its `se`.",
            )
        if self.settings.refine:
            message = "The growth did not converge when it was refined, so the key is in doubt."
            remedy = "Start from better values, or give fewer settings an `se`."
            if not converged:
                yield Notice("key_not_converged", message, remedy)
            return
        centre, size = np.sqrt(self._chances(self.given)), len(solved.ages)
        overlaps = [(centre * np.sqrt(self._chances(e))).sum(axis=-2) for e in np.eye(len(errors))]
        shift = np.sqrt(np.abs(8 * np.log(overlaps)).sum(axis=0))[self.phase][..., :size]
        large = solved.usable & (solved.ages < self.layout.plus_group) & (shift > LARGE_SHIFT)
        large &= self.measured.fitted(solved.ages)
        if large.any():
            caught = solved.catch(self.measured)
            yield graded(
                "key_poorly_determined",
                f"The errors of growth could move {name_ages(solved.ages, large)} by "
                f"{shift[large].max():.1f} standard deviations of length. The confidence "
                f"intervals of q and M allow properly for only about {LARGE_SHIFT:g}.",
                "Set `key.refine: true`, so that the measured lengths pin the growth down.",
                share=float(caught[large].sum() / caught.sum()),
                of="fish caught",
            )

    def _chances(self, errors: Floats) -> Floats:
        numbers = self._tables(*errors)[1]
        return numbers / numbers.sum(axis=-2, keepdims=True)
