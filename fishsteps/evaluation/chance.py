"""Random numbers that depend only on the seed, the replicate and what they are for."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Chance:
    """So every rule and every operating model meets the same future, in any shard."""

    seed: int
    replicates: range

    def streams(self, purpose: str) -> list[np.random.Generator]:
        """A fresh generator for each replicate."""
        code = zlib.crc32(purpose.encode())
        return [np.random.default_rng([self.seed, each, code]) for each in self.replicates]

    def normal(self, purpose: str, count: int, *shape: int) -> Floats:
        """Standard normal numbers [count, replicate, ...]."""
        return self._stacked(purpose, lambda rng: rng.standard_normal((count, *shape)))

    def among(self, purpose: str, count: int, allowed: Flags) -> Integers:
        """Positions [count, replicate] at which `allowed` holds."""
        places = np.flatnonzero(allowed)
        shares = self._stacked(purpose, lambda rng: rng.random(count))
        return places[(shares * len(places)).astype(np.int64)]

    def _stacked(self, purpose: str, draw: Callable[[np.random.Generator], Floats]) -> Floats:
        return np.stack([draw(rng) for rng in self.streams(purpose)], axis=1)
