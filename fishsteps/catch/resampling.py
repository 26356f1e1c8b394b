"""Bootstrap replicates of ξ: landings, then measured fish, then aged fish, on count arrays."""

from collections.abc import Sequence

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.catch.cell_catch import CellCatch, cell_catch
from fishsteps.catch.cohort_catch import CohortCatch, apply_key, cohort_catch, key_counts
from fishsteps.catch.design import adder, share, sums
from fishsteps.catch.errors import square_roots
from fishsteps.catch.keys.key import Key, multinomial_covariance, on_diagonal
from fishsteps.catch.raising import lone_landings, raise_counts
from fishsteps.catch.samples import Samples


class Resampler:
    """Draws the error of ξ [stratum, cohort], apart from what the key shares between strata.

    Drawing whole landings already carries the variation among their fish, so a plain second stage
    would count it twice. Each stage is rescaled to its part of the variance (Rao and Wu 1988).
    """

    def __init__(self, samples: Samples, key: Key, catch: CohortCatch) -> None:
        self.design = design = samples.design
        self.key, counts = key, key_counts(samples, key)
        self.raised = raise_counts(design, counts)
        self.sensitivity = key.matrix if key.sensitivity is None else key.sensitivity
        k = design.landings[design.stratum]
        self.landing_scale = np.sqrt(1 - design.fraction)[design.stratum] * (k > 1)
        self.drawn_from = np.repeat(np.arange(len(design.landings)), design.landings - 1)
        self.first_landing = np.cumsum(design.landings) - design.landings
        self.by_stratum = adder(design.stratum, len(design.landings))
        self.measured = counts.sum(axis=1)
        self.sample, category = np.nonzero(counts)
        self.fish = counts[self.sample, category]
        self.cell = design.sample_stratum[self.sample] * counts.shape[1] + category
        unmeasured = design.fraction[design.sample_stratum] * (
            1 - design.sample_size / design.grade_size
        )
        self.fish_scale = np.sqrt(
            unmeasured * share(self.measured, np.maximum(self.measured - 1, 0))
        )

        # What no count array holds (sex ratios, fitted keys, lone landings) is drawn as normal.
        rest = key.covariance.copy()
        if key.clustered is not None:
            rest -= (1 - design.fraction)[:, None, None] * key.clustered
        if key.aged is not None and key.aged_shares is not None and key.aged_load is not None:
            rest -= on_diagonal(multinomial_covariance(key.aged_shares, key.aged_load**2))
            used = np.nonzero(key.aged_load)
            self.aged = np.maximum(np.round(key.aged[used]), 1).astype(np.int64)
            self.aged_shares = key.aged_shares[used]
            strata, sexes = key.aged.shape[:2]
            self.aged_sum = adder(
                used[0] * sexes + used[1], strata * sexes, key.aged_load[used] * np.sqrt(self.aged)
            )
        self.lone = lone_landings(design)
        rest[self.lone] = catch.covariance[self.lone]
        self.rest = square_roots(rest)

    def draw(self, random: np.random.Generator) -> Floats:
        """One replicate's ξ minus the estimate."""
        design, key = self.design, self.key
        k = design.landings[design.stratum]
        picks = self.first_landing[self.drawn_from] + random.integers(
            design.landings[self.drawn_from]
        )
        change = self.landing_scale * (np.bincount(picks, minlength=len(k)) * share(k, k - 1) - 1)
        # Poisson counts less their change in total vary as a multinomial does, and draw faster.
        extra = random.poisson(self.fish) - self.fish
        extra -= self.fish * (sums(self.sample, extra) / self.measured)[self.sample]
        fish = self.fish + self.fish_scale[self.sample] * extra
        factor = (1 + change)[design.landing] * design.grade_size / design.sample_size
        raised = sums(self.cell, fish * factor[self.sample], self.raised.size)
        raised = raised.reshape(self.raised.shape)
        sampled = self.by_stratum @ ((1 + change) * design.landing_size)
        error = apply_key(
            raised * (design.stratum_size / sampled)[:, None] - self.raised, self.sensitivity
        )
        if key.landing_residuals is not None:
            error += self.by_stratum @ (
                key.landing_residuals * (change * np.sqrt((k - 1) / k))[:, None]
            )
        if key.aged is not None:
            ages = random.multinomial(self.aged, self.aged_shares) / self.aged[:, None]
            error += (self.aged_sum @ (ages - self.aged_shares)).reshape(error.shape)
        error[self.lone] = 0
        return error + (self.rest @ random.standard_normal((*error.shape, 1)))[..., 0]


class CellResampler:
    """The same for divided data: trips are redrawn within their own fleet, category and grade.

    A trip's influence, through its lengths and aged fish, reaches each cell that borrows from it.
    The other errors, that of borrowing among them, are drawn as normal.
    """

    def __init__(self, catch: CellCatch) -> None:
        raising, cells = catch.samples.raising, catch.samples.raising.cells
        self.errors = catch.errors
        sampled = np.unique(cells.stratum[cells.sampled])
        self.by_stratum = adder(cells.stratum, len(cells.strata))[sampled]
        # A trip that was sampled in several cells is redrawn with the first of them.
        trips, first = np.unique(raising.trip, return_index=True)
        order = np.argsort(raising.design.stratum[first], kind="stable")
        self.trips = trips[order]
        k = np.unique(raising.design.stratum[first], return_counts=True)[1]
        self.k = k.repeat(k)
        self.first, self.among = (np.cumsum(k) - k).repeat(k - 1), k.repeat(k - 1)

    def draw(self, random: np.random.Generator) -> Floats:
        """One replicate's ξ minus the estimate."""
        k = self.k
        picked = np.bincount(self.first + random.integers(self.among), minlength=len(k))
        change = (picked * share(k, k - 1) - 1) * np.sqrt((k - 1) / k)
        trips = np.zeros(self.trips.max() + 1)
        trips[self.trips] = np.where(k > 1, change, random.standard_normal(len(k)))
        return self.by_stratum @ self.errors.draw(random, trips)


def resampler(samples: Samples, key: Key, pool: Sequence[str] = ()) -> Resampler | CellResampler:
    """The one that follows the strata in which the samples were raised."""
    pooled = cohort_catch(samples, key)
    if samples.raising.cells.divided:
        return CellResampler(cell_catch(samples, key, pooled, pool))
    return Resampler(samples, key, pooled)
