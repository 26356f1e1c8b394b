"""What really happened in a simulated fishery."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from fishsteps.arrays import Flags, Floats
from fishsteps.simulation.chance import ratio, to_figures
from fishsteps.simulation.fishery import Fishery, Selectivity
from fishsteps.simulation.gear import lengths_in_catch, selected
from fishsteps.simulation.growth import by_interval, fish_weights, lengths_in_stock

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
    all older fish. `risk` is the real F of an interval, and `survival` the chance of living
    through it.

    With several fleets, `fleets` has each one's own Truth. This one then adds up their effort
    and catch, and its `q` is their mean, weighted by effort.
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
    risk: Floats = field(default_factory=lambda: np.empty(0))
    survival: Floats = field(default_factory=lambda: np.empty(0))
    fleet: str = ""
    fleets: dict[str, "Truth"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.risk.size:
            object.__setattr__(self, "risk", self.q * (self.noise * self.effort)[..., None, None])

    @property
    def each_fleet(self) -> list["Truth"]:
        """The truth of each fleet, or this one if there is only one."""
        return list(self.fleets.values()) or [self]

    def stock(self) -> pd.DataFrame:
        """By year: ssb, fbar, recruits, biomass and catch, with weights in kg."""
        fishery = self.fishery
        weight, mature = _weight_and_maturity(self)
        january = alive_at(self, 0)
        # Zones and sexes count by their numbers; an age with no fish left still has its F.
        counts = january + 1e-9
        fishing = (_yearly(fishery, self.risk) * counts).sum(axis=(1, 2)) / counts.sum(axis=(1, 2))
        first, last = (age - fishery.first_age for age in fishery.mean_f_ages)
        columns = {
            "year": fishery.first_year + np.arange(fishery.years),
            "ssb": (alive_at(self, fishery.spawning_time) * weight * mature).sum(axis=(1, 2, 3)),
            "fbar": fishing[:, first : last + 1].mean(axis=1),
            "recruits": january[..., 0].sum(axis=(1, 2)),
            "biomass": (january * weight).sum(axis=(1, 2, 3)),
            "catch": _caught(self)[1].sum(axis=(1, 2)),
        }
        return pd.DataFrame(columns)

    def catch_at_age(self) -> pd.DataFrame:
        """By year and age up to the plus group: catch, mean_weight and mean_length.

        Discards are part of it.
        """
        fishery = self.fishery
        number, weight, length = _caught(self).sum(axis=2)
        year, age = np.indices(number.shape).reshape(2, -1)
        columns = {
            "year": fishery.first_year + year,
            "age": fishery.first_age + age,
            "catch": number.ravel(),
            "mean_weight": ratio(weight, number, np.nan).ravel(),
            "mean_length": ratio(length, number, np.nan).ravel(),
        }
        return pd.DataFrame(columns)

    def top_q(self) -> float:
        """q of the most selected age up to the plus group: its mean over the years."""
        fishery = self.fishery
        q = self.q[..., : fishery.plus_group - fishery.first_age + 1].mean(axis=(1, 2))
        yearly = q.reshape(fishery.years, fishery.seasons, -1).mean(axis=1).max(axis=1)
        return float(yearly.mean())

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
                "F": self.risk.ravel() * fishery.seasons,
                "abundance": self.abundance.ravel(),
                "catch": self.catch.ravel(),
            }
        )

    def means(self, cells: pd.DataFrame | None = None) -> dict[str, float]:
        """Mean q, M, F and Z over some cells, without the noise. Only Z holds unreported fishing.

        `cells` is like a run's `rates` table: interval_start, zone, sex (which may be "all"), age,
        and perhaps `observed`. As in a run's summary, q and M are averaged over the observed cells,
        and F and Z over the seasons. Left out, the cells are the fully selected ages below the plus
        group, observed wherever they were sampled.
        """
        fishery = self.fishery
        if cells is None:
            cells = self.table().rename(columns={"sampled": "observed"})
            cells = cells[cells["age"].between(fishery.full_age, fishery.plus_group - 1)]
        fishing = self.q * self.effort[..., None, None] * fishery.seasons
        hidden = self.q * self.unreported[..., None, None] * fishery.seasons
        rates = np.stack([self.q, self.M, fishing, self.M + fishing + hidden], axis=-1)
        rates = np.concatenate([rates, rates.mean(axis=2, keepdims=True)], axis=2)
        axes = {
            "interval_start": interval_edges(fishery)[:-1].astype("datetime64[us]"),
            "zone": fishery.zone_names,
            "sex": ["F", "M", "all"] if fishery.sexes == 2 else ["all"],
            "age": range(fishery.first_age, fishery.last_age + 1),
        }
        index = [pd.Index(labels).get_indexer(cells[name]) for name, labels in axes.items()]
        observed = np.asarray(cells.get("observed", np.ones(len(cells))), dtype=bool)
        if not observed.any() or np.min(index) < 0:
            raise ValueError("The cells must be this fishery's own, with at least one observed.")
        q, natural, fishing, total = rates[tuple(index)].T
        yearly = pd.DataFrame({"F": fishing, "Z": total}).groupby(index[0] % fishery.seasons).mean()
        chosen = {"q": q[observed], "M": natural[observed], "F": yearly["F"], "Z": yearly["Z"]}
        return {name: float(values.mean()) for name, values in chosen.items()}


def at_time(fishery: Fishery, values: Floats, time: float) -> Floats:
    """Of values by interval, those of the one that holds this fraction of each year."""
    return values[int(time * fishery.seasons) :: fishery.seasons]


def alive_at(truth: Truth, time: float) -> Floats:
    """Numbers by [year, zone, sex, age] at a fraction of the year."""
    part = time * truth.fishery.seasons % 1
    return at_time(truth.fishery, truth.abundance * truth.survival**part, time)


def up_to_plus_group(fishery: Fishery, values: Floats) -> Floats:
    """Add up the last axis from the plus group on."""
    return np.add.reduceat(values, np.arange(fishery.plus_group - fishery.first_age + 1), axis=-1)


def _yearly(fishery: Fishery, values: Floats) -> Floats:
    return values.reshape(fishery.years, fishery.seasons, *values.shape[1:]).sum(axis=1)


def _weight_and_maturity(truth: Truth) -> tuple[Floats, Floats]:
    """Mean weight [year, 1, sex, age] in the interval of spawning, and the share mature [age]."""
    fishery = truth.fishery
    lengths, table = lengths_in_stock(fishery, truth.seed)
    weight = by_interval(fishery, table @ fish_weights(fishery, lengths))
    ogive = Selectivity(half=fishery.maturity_age or fishery.full_age)
    mature = selected(ogive, "age", np.arange(fishery.first_age, fishery.last_age + 1.0))
    return at_time(fishery, weight, fishery.spawning_time), mature


def _caught(truth: Truth) -> Floats:
    """All fleets' catch by [fish or their weight or their length, year, sex, age to plus group]."""
    fishery, totals = truth.fishery, []
    for fleet in truth.each_fleet:
        lengths, table = lengths_in_catch(fleet.fishery, truth.seed)
        sizes = (
            np.ones_like(lengths),
            fish_weights(fishery, lengths),
            lengths + fishery.precision / 2,
        )
        totals.append(
            [_yearly(fishery, fleet.catch * by_interval(fishery, table @ s)) for s in sizes]
        )
    return up_to_plus_group(fishery, np.sum(totals, axis=(0, 3)))


def biology(truth: Truth) -> pd.DataFrame:
    """The `biology` input, without error and without M. Its last age is the plus group."""
    fishery = truth.fishery
    weight, mature = _weight_and_maturity(truth)
    alive = alive_at(truth, fishery.spawning_time) + 1e-9
    fish, mass, spawning = (
        up_to_plus_group(fishery, (alive * each).sum(axis=1))
        for each in (1, weight, weight * mature)
    )
    caught, caught_mass, _ = _caught(truth)
    year, sex, age = np.indices(fish.shape).reshape(3, -1)
    frame = pd.DataFrame({"year": fishery.first_year + year, "age": fishery.first_age + age})
    if fishery.sexes == 2:
        frame["sex"] = np.array(fishery.sex_names)[sex]
    values = {
        "stock_weight": mass / fish,
        "catch_weight": ratio(caught_mass, caught, mass / fish),
        "maturity": spawning / mass,
    }
    for name, value in values.items():
        frame[name] = to_figures(value, 5)
    if fishery.spawning_time:
        for name, rate in (("F", truth.risk), ("M", truth.M)):
            frame[f"{name}_before_spawning"] = _share_before_spawning(truth, rate).ravel().round(5)
    return frame


def _share_before_spawning(truth: Truth, rate: Floats) -> Floats:
    """The share of a yearly rate [year, sex, age]. Zones and old ages count by their numbers."""
    fishery = truth.fishery
    passed = np.clip(fishery.spawning_time * fishery.seasons - np.arange(fishery.seasons), 0, 1)
    fish = alive_at(truth, 0) + 1e-9
    before, whole = (
        up_to_plus_group(fishery, (_yearly(fishery, rate * part) * fish).sum(axis=1))
        for part in (np.tile(passed, fishery.years)[:, None, None, None], 1)
    )
    return ratio(before, whole, fishery.spawning_time)
