"""Run some replicates of one rule on one operating model."""

from collections.abc import Callable, Collection, Iterable
from typing import Any

from fishsteps.advice.ages import AgeBasis
from fishsteps.advice.uncertainty import Assessed
from fishsteps.evaluation import ages, biomass
from fishsteps.evaluation.age_data import AgeObserver
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.empirical import Empirical
from fishsteps.evaluation.loop import Manager, Runs, World, closed_loop
from fishsteps.evaluation.plan import Plan
from fishsteps.evaluation.refit import Refit
from fishsteps.evaluation.shortcut import Shortcut
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.production.basis import ProductionBasis

# The shortcut always runs whole batches that start at a multiple of this. The last digits of sums
# depend on the shape of an array, and so would otherwise depend on the shards.
BATCH = 250
# For each kind of assessment: how a true stock is drawn from it, and what collects its data.
KINDS: dict[type, tuple[Any, Any]] = {
    AgeBasis: (ages.true_stock, AgeObserver),
    ProductionBasis: (biomass.true_stock, biomass.BiomassObserver),
}


def run_replicates(
    plan: Plan,
    stock: Assessed,
    settings: ReferencePoints,
    world: World,
    seed: int,
    replicates: range,
    fits: tuple[Any, Any] | None = None,
    track: Callable[[Collection[int]], Iterable[int]] = iter,
) -> Runs:
    """`stock` and `settings` are the operating model's.

    `fits` are the assessment and the operating model's own fit. Without them, it is the shortcut.
    """
    basis: Any = stock.basis
    true_stock, observer = KINDS[type(basis)]
    size, parts = 1 if fits else BATCH, []
    skipped = replicates.start % size
    for first in track(range(replicates.start - skipped, replicates.stop, size)):
        chance = Chance(seed, range(first, first + size))
        truth = true_stock(basis, stock.points, settings, world, chance)
        manager: Manager
        if not fits:
            manager = Shortcut(truth, basis.history, plan, world, chance)
        else:
            kind = Empirical if plan.advice.is_empirical else Refit
            manager = kind(fits[0], observer(*fits, truth.drawn, world, chance), plan, chance)
        parts.append(closed_loop(truth, basis.history, manager, plan, world, chance))
    return Runs.joined(parts, slice(skipped, skipped + len(replicates)))
