"""A simulated stock whose errors have a known structure. It shares no code with the fit."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

AGES = np.arange(1, 8)
FIRST_YEAR, M = 1991, 0.25
WEIGHT = 0.2 * AGES**1.3
MATURITY = np.array([0, 0.3, 0.8, 1, 1, 1, 1])
SELECTION = np.array([0.15, 0.5, 0.85, 1, 1, 1, 1])
SURVEY_TIME = 0.5
Values = float | tuple[float, ...]


def _correlated(random: np.random.Generator, years: int, ages: int, rho: float) -> np.ndarray:
    """Unit normal errors [year, age], each `rho` times that of the age before plus a new part."""
    errors = random.normal(size=(years, ages))
    for age in range(1, ages):
        errors[:, age] = rho * errors[:, age - 1] + np.sqrt(1 - rho**2) * errors[:, age]
    return errors


@dataclass(frozen=True)
class Stock:
    """The truth. The settings from `q` on are those of the first survey, "Q1"."""

    years: int = 30
    fleets: int = 1
    effort: bool = False
    surveys: int = 2
    # With a step, F follows a random walk by age. Without, it rises and falls smoothly.
    F_step: Values = 0.0
    F_rho: float = 0.0
    survival_sd: Values = 0.05
    recruit_sd: float = 0.4
    recruits_walk: bool = False
    # The recruits of the second half of the years are so many times those of the first.
    recruits_later: float = 1.0
    catch_sd: Values = 0.12
    # The true catch of the years 2001 to 2008 is so many times the reported one.
    misreported: float = 1.0
    true_M: float = M
    q: Values = (0.3, 0.6, 0.6, 1, 1, 1, 1)
    sd: Values = 0.25
    rho: float = 0.0
    power: Values = 1.0
    # The variance of the index goes as this power of its expected value.
    link: float = 2.0
    # Its last age, which holds all older fish.
    plus_group: int = 7
    # Every third year has this SD, and its `se` says so.
    poor_sd: float | None = None

    def drawn(self, seed: int) -> tuple[dict[str, pd.DataFrame], np.ndarray]:
        """The inputs by name, and the true SSB of each year."""
        random = np.random.default_rng(seed)
        F = self._fishing(random)
        Z = F + self.true_M
        N = self._numbers(random, Z)
        years = FIRST_YEAR + np.arange(self.years)
        catch = N * F / Z * (1 - np.exp(-Z))
        catch[(years >= 2001) & (years <= 2008)] /= self.misreported
        catches = [
            _long(years, catch / self.fleets * np.exp(self.catch_sd * random.normal(size=F.shape)))
            .rename(columns={"value": "catch"})
            .assign(**{"fleet": f"fleet {number + 1}"} if self.fleets > 1 else {})
            for number in range(self.fleets)
        ]
        alive = N * np.exp(-SURVEY_TIME * Z)
        surveys = [self._survey(random, years, alive).assign(series="Q1")]
        for number in range(2, self.surveys + 1):
            other = Stock(self.years, q=1e-3, sd=0.3)
            surveys.append(other._survey(random, years, alive).assign(series=f"Q{number}"))
        biology = {"age": AGES, "stock_weight": WEIGHT, "catch_weight": WEIGHT}
        frames = {
            "catch_at_age": pd.concat(catches),
            "indices": pd.concat(surveys).assign(start=SURVEY_TIME, end=SURVEY_TIME),
            "biology": pd.DataFrame(biology | {"maturity": MATURITY, "M": M}),
        }
        if self.effort:
            each = frames["catch_at_age"].query("age == 1").drop(columns=["age", "catch"])
            noise = np.exp(0.1 * random.normal(size=len(each)))
            frames["effort"] = each.assign(effort=np.tile(F[:, -1], self.fleets) * noise)
        return frames, N @ (WEIGHT * MATURITY)

    def _fishing(self, random: np.random.Generator) -> np.ndarray:
        if not self.F_step:
            level = 0.4 + 0.2 * np.sin(np.linspace(-1.5, 4.5, self.years))
            return level[:, None] * SELECTION
        # The last two ages share an F.
        steps = np.array(self.F_step) * _correlated(random, self.years, len(AGES) - 1, self.F_rho)
        walk = steps.cumsum(axis=0) - steps.cumsum(axis=0).mean(axis=0)
        return 0.4 * SELECTION * np.exp(np.column_stack([walk, walk[:, -1]]))

    def _numbers(self, random: np.random.Generator, Z: np.ndarray) -> np.ndarray:
        logs = self.recruit_sd * random.normal(size=self.years)
        recruits = 1e5 * np.exp(logs.cumsum() if self.recruits_walk else logs)
        recruits[self.years // 2 :] *= self.recruits_later
        N = np.zeros(Z.shape)
        N[0] = recruits[0] * np.exp(-np.r_[0, Z[0, :-1].cumsum()])
        N[0, -1] /= 1 - np.exp(-Z[0, -1])
        for year in range(1, self.years):
            left = N[year - 1] * np.exp(-Z[year - 1])
            older = np.r_[left[:-2], left[-2:].sum()]
            chance = np.exp(self.survival_sd * random.normal(size=len(older)))
            N[year] = np.r_[recruits[year], older * chance]
        return N

    def _survey(
        self, random: np.random.Generator, years: np.ndarray, alive: np.ndarray
    ) -> pd.DataFrame:
        usual = np.exp(np.log(alive).mean(axis=0))
        expected = np.array(self.q) * alive * (alive / usual.mean()) ** (np.array(self.power) - 1)
        last = self.plus_group - 1
        expected = np.column_stack([expected[:, :last], expected[:, last:].sum(axis=1)])
        sd = np.broadcast_to(self.sd, alive.shape)[:, : last + 1].copy()
        if self.link != 2:
            relative = expected / np.exp(np.log(expected).mean())
            sd = np.sqrt(np.log(1 + sd**2 * relative ** (self.link - 2)))
        if self.poor_sd:
            sd[::3] = self.poor_sd
        values = expected * np.exp(sd * _correlated(random, len(years), last + 1, self.rho))
        rows = _long(years, values).rename(columns={"value": "index"})
        se = (values * np.sqrt(np.exp(sd**2) - 1)).ravel()
        return rows.assign(se=se) if self.poor_sd else rows


def _long(years: np.ndarray, values: np.ndarray) -> pd.DataFrame:
    ages = AGES[: values.shape[1]]
    cells = {"year": years.repeat(len(ages)), "age": np.tile(ages, len(years))}
    return pd.DataFrame(cells | {"value": values.ravel()})
