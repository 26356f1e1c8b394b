"""A stock known only by its biomass, with its landings and indices.

It moves in weekly steps and is stated in MSY and K, so that it shares no formula with the fit.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats

WEEKS = 52


@dataclass(frozen=True)
class Watch:
    """An index with lognormal error, in one `month` or else as a mean over the year.

    `years` are its first and last, counted from 0. Its q grows by `creep` a year.
    """

    q: float = 0.01
    sd: float = 0.2
    month: int | None = None
    years: tuple[int, int] | None = None
    creep: float = 0.0


@dataclass(frozen=True)
class BiomassFishery:
    """`pressure` has the turning points of F / Fmsy, evenly spaced over the years.

    With `quota`, each year's catch is fixed beforehand, from the stock of the year before.
    """

    years: int = 40
    first_year: int = 1985
    K: float = 10_000.0
    MSY: float = 1_000.0
    shape: float = 2.0
    depletion: float = 0.9
    process_sd: float = 0.1
    pressure: tuple[float, ...] = (0.2, 1.2, 1.9, 0.8, 0.7)
    pressure_sd: float = 0.15
    catch_sd: float = 0.03
    quota: bool = False
    closed: tuple[int, ...] = ()
    indices: dict[str, Watch] = field(default_factory=lambda: {"cpue": Watch()})

    def production(self, biomass: Floats | float) -> Floats:
        """Fletcher's form of the surplus in a year. For Fox's, use a shape of 1.001."""
        share, n = np.asarray(biomass) / self.K, self.shape
        return self.MSY * n ** (n / (n - 1)) / (n - 1) * (share - share**n)

    @property
    def Bmsy(self) -> float:
        """Found by search."""
        levels = np.linspace(0, self.K, 20_001)
        return float(levels[self.production(levels).argmax()])


@dataclass(frozen=True)
class BiomassSimulation:
    """`tables` are the inputs, and `truth` has a row a year."""

    fishery: BiomassFishery
    tables: dict[str, pd.DataFrame]
    truth: pd.DataFrame

    def write(self, folder: Path) -> dict[str, str]:
        """Write the inputs and the truth as CSV files. Gives the section `inputs` of a config."""
        for name, table in (self.tables | {"truth": self.truth}).items():
            table.to_csv(
                folder / f"{name}.csv", index=False, float_format="%.5g", lineterminator="\n"
            )
        return {name: f"{name}.csv" for name in self.tables}


# The example `snapper`, with seed 6: overfished in its middle years, and now recovering.
SNAPPER = BiomassFishery(
    pressure=(0.2, 1.0, 1.9, 1.5, 0.7, 0.8),
    process_sd=0.07,
    indices={"cpue": Watch(sd=0.15), "survey": Watch(q=0.5, month=10, years=(20, 39))},
)


def simulate_biomass(fishery: BiomassFishery, seed: int) -> BiomassSimulation:
    """One history of the stock, and what was recorded of it."""
    random, count, Bmsy = np.random.default_rng(seed), fishery.years, fishery.Bmsy
    Fmsy, turns = fishery.MSY / Bmsy, fishery.pressure
    planned = Fmsy * np.interp(np.linspace(0, len(turns) - 1, count), range(len(turns)), turns)
    planned *= random.lognormal(0, fishery.pressure_sd, count)
    planned[list(fishery.closed)] = 0
    weekly = fishery.process_sd / np.sqrt(WEEKS)
    luck = random.lognormal(-(weekly**2) / 2, weekly, (count, WEEKS))
    biomass, catch = np.empty((count, WEEKS)), np.zeros(count)
    now = fishery.depletion * fishery.K
    for year in range(count):
        quota = planned[year] * (biomass[year - 1, 0] if year else now)
        for week in range(WEEKS):
            biomass[year, week] = now
            taken = (min(quota, 3 * now) if fishery.quota else planned[year] * now) / WEEKS
            now = (now + float(fishery.production(now)) / WEEKS - taken) * luck[year, week]
            catch[year] += taken
    years, mean = fishery.first_year + np.arange(count), biomass.mean(axis=1)
    truth = pd.DataFrame({"year": years, "biomass": biomass[:, 0], "catch": catch})
    truth = truth.assign(b_over_bmsy=biomass[:, 0] / Bmsy, f_over_fmsy=catch / mean / Fmsy)
    landed = catch * random.lognormal(0, fishery.catch_sd, count)
    rows = []
    for name, watch in fishery.indices.items():
        seen, date = mean, years.astype(str)
        if watch.month:
            seen = biomass[:, int((watch.month - 0.5) / 12 * WEEKS)]
            date = np.char.add(date, f"-{watch.month:02}-15")
        q = watch.q * (1 + watch.creep) ** np.arange(count)
        index = q * seen * random.lognormal(0, watch.sd, count)
        first, last = watch.years or (0, count - 1)
        rows.append(pd.DataFrame({"series": name, "date": date, "index": index})[first : last + 1])
    tables = {
        "landings": pd.DataFrame({"year": years, "weight": landed}),
        "indices": pd.concat(rows, ignore_index=True),
    }
    return BiomassSimulation(fishery, tables, truth)
