"""Run one share of the bootstrap's replicates."""

from dataclasses import dataclass

import numpy as np

from fishsteps.arrays import Floats, Integers
from fishsteps.catch.keys.key import Key
from fishsteps.catch.resampling import resampler
from fishsteps.catch.samples import Samples
from fishsteps.mortality.bootstrap import Bootstrap
from fishsteps.mortality.one_fleet import OneFleetFit
from fishsteps.pipeline.progress import track
from fishsteps.pipeline.result import Result


@dataclass(frozen=True)
class Shard:
    """Some replicates by number, with a row of q, M, F and Z for each."""

    numbers: Integers
    rates: Floats


def run(
    *,
    bootstrap: int,
    shard: int,
    shards: int,
    seed: int,
    pool: list[str],
    fit: OneFleetFit,
    samples: Samples | None,
    key: Key | None,
) -> Result[Shard]:
    """Every `shards`-th replicate, starting from `shard`."""
    draw = None
    if samples is not None and key is not None:
        draw = resampler(samples, key, pool).draw
    refits = Bootstrap(*fit.solved, fit.by("gls").solution, draw)
    numbers = range(shard, bootstrap, shards)
    values = np.array([refits.replicate(seed, number) for number in track(numbers)])
    return Result(value=Shard(np.array(numbers), values))
