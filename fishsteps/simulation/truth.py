"""What really happened in a simulated fishery."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.simulation.fishery import Fishery

__all__ = ["Truth"]


def interval_edges(fishery: Fishery) -> np.ndarray:
    """The first day of each interval, and the day after the last one."""
    year, season = np.divmod(np.arange(fishery.years * fishery.seasons + 1), fishery.seasons)
    january = np.datetime64(f"{fishery.first_year}-01") + 12 * year
    if fishery.interval == "week":
        return january.astype("datetime64[D]") + 7 * season
    return (january + season * (12 // fishery.seasons)).astype("datetime64[D]")


@dataclass(frozen=True, eq=False)
class Truth:
    """`effort` to `sampled` are by [interval, zone]; the rest add [sex, age].

    `q` includes selection and leaves out `noise`. `abundance` is at the start of the interval.
    `catch` is the reported fleet's, and `unreported` the other fleet's effort. The last age holds
    all older fish.
    """

    fishery: Fishery
    seed: int
    effort: Floats
    unreported: Floats
    noise: Floats
    sampled: Flags
    q: Floats
    M: Floats
    abundance: Floats
    catch: Floats

    def table(self) -> pd.DataFrame:
        """A row for each interval, zone, sex and age. F is the real one, noise included."""
        fishery = self.fishery
        step, zone, sex, age = np.indices(self.q.shape).reshape(4, -1)
        age += fishery.first_age
        return pd.DataFrame(
            {
                "interval_start": interval_edges(fishery).astype("datetime64[us]")[step],
                "zone": pd.Index(fishery.zone_names).take(zone),
                "sex": pd.Index(fishery.sex_names).take(sex),
                "age": age,
                "cohort": fishery.first_year + step // fishery.seasons - age,
                "effort": self.effort[step, zone],
                "sampled": self.sampled[step, zone],
                "q": self.q.ravel(),
                "M": self.M.ravel(),
                "F": self.q.ravel() * (self.noise * self.effort)[step, zone] * fishery.seasons,
                "abundance": self.abundance.ravel(),
                "catch": self.catch.ravel(),
            }
        )

    def means(self, cells: pd.DataFrame | None = None) -> dict[str, float]:
        """Mean q, M, F and Z over some cells, without the noise. Only Z holds unreported fishing.

        `cells` has interval_start, zone, sex and age, like a run's `rates` table, and its sex may
        be "all". Left out, it is the fully selected ages below the plus group, wherever sampled.
        """
        fishery = self.fishery
        fishing = self.q * self.effort[..., None, None] * fishery.seasons
        hidden = self.q * self.unreported[..., None, None] * fishery.seasons
        rates = np.stack([self.q, self.M, fishing, self.M + fishing + hidden], axis=-1)
        if cells is None:
            ages = slice(
                fishery.full_age - fishery.first_age, fishery.plus_group - fishery.first_age
            )
            chosen = rates[self.sampled][:, :, ages]
        else:
            rates = np.concatenate([rates, rates.mean(axis=2, keepdims=True)], axis=2)
            axes = {
                "interval_start": interval_edges(fishery)[:-1].astype("datetime64[us]"),
                "zone": fishery.zone_names,
                "sex": [*fishery.sex_names[: 2 * fishery.sexes - 2], "all"],
                "age": range(fishery.first_age, fishery.last_age + 1),
            }
            index = [pd.Index(labels).get_indexer(cells[name]) for name, labels in axes.items()]
            if cells.empty or np.min(index) < 0:
                raise ValueError("The cells must be one or more of this fishery's own.")
            chosen = rates[tuple(index)]
        return dict(zip("qMFZ", chosen.reshape(-1, 4).mean(axis=0).tolist(), strict=True))
