"""An assessment with ages as the basis of advice: its past, and its start into the future."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np
import pandas as pd

from fishsteps.advice import projection
from fishsteps.advice.projection import OF_THE_FISHERY, AgeStock, Future, Schedule
from fishsteps.advice.protocol import FleetShare, Points, Start, Trajectory, Values, normal
from fishsteps.advice.stock_recruit import FEWEST_PAIRS
from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.inputs.config.advice import USUAL_RECRUIT_YEARS, Advice, Recruits, ReferencePoints
from fishsteps.messages import CannotEstimate, Notice

# The years after the last catch that a forecast can reach.
HORIZON = 3
# Draws times cells. A forecast holds about twenty arrays of that size.
MOST_NUMBERS = 10_000_000
Recruiting = Callable[[int, Floats | None], Floats]


@dataclass(frozen=True)
class FleetHistory:
    """A fleet's share of the F in each cell [year, step, unit, age].

    `F_per_effort` is the Fbar that one unit of its effort gave of late, or NaN if it has no q.
    """

    share: Floats
    F_per_effort: float = np.nan


@dataclass(frozen=True)
class AgeBasis:
    """The `schedule` has the years of the `history`, and any later ones with NaN for the unknown.

    `numbers` [unit, age] start the year of the last catch, or the next one if `ahead`, whose first
    age may be NaN. `errors` [3, unit, age, factor] turn standard normal factors into errors of the
    logs of those numbers, of the last F at age and of M. `survival_errors` [age, factor] does so
    for a year's survivors. `fbar_weights` [unit, age] give Fbar from F at age. `recruits` [year]
    are counted at `recruit_age`, and `shares` [unit] divides them.
    """

    history: Trajectory
    recruits: Floats
    ages: Integers
    recruit_age: int
    units: list[tuple[str, str]]
    shares: Floats
    schedule: Schedule
    fbar_weights: Floats
    numbers: Floats
    ahead: bool
    errors: Floats
    survival_errors: Floats | None = None
    fleets: dict[str, FleetHistory] = field(default_factory=dict)

    @property
    def last_year(self) -> int:
        """The year of the last catch."""
        return int(self.history.years[-1])

    @property
    def young(self) -> int:
        """The number of ages below that of the recruits."""
        return self.recruit_age - int(self.ages[0])

    def entry(self, year: Schedule) -> Floats:
        """The fish of the first age [unit] that become one recruit."""
        return self.shares * np.exp(year.M[:, : self.young].sum(axis=1))

    def among(self, years: int | tuple[int, int], key: str, notices: list[Notice]) -> Flags:
        """The years of the schedule that a setting names: the last few, or a first and a last."""
        known = self.history.years
        first, last = (known[-1] - years + 1, known[-1]) if isinstance(years, int) else years
        own = known[0] + np.arange(len(self.schedule.M))
        named = (own >= first) & (own <= min(last, known[-1]))
        if not isinstance(years, int) and (first < known[0] or last > known[-1]):
            said = (
                f"`{key}` is {first} to {last}, but the assessment has a catch from {known[0]} to "
                f"{known[-1]}."
            )
            if not named.any():
                raise CannotEstimate("no_advice", said, "Give years within those.")
            notices.append(Notice("years_outside", f"{said} Only those count.", level="note"))
        return named

    def fishery_weights(self, years: Flags, key: str) -> Floats:
        """Each of these years' Fbar. A year without fishing has no selection."""
        F = np.pad(self.history.F, (0, len(years) - len(self.history.F))) * years
        if not (F > 0).any():
            raise CannotEstimate(
                "no_advice",
                f"Nothing was fished in the years of `{key}`, so there is no selection to use.",
                "Let it reach back to years with a catch.",
            )
        return F

    def estimate_points(self, settings: ReferencePoints, seed: int) -> Points:
        """Reference points per recruit and from the long-term simulation."""
        from fishsteps.advice.age_points import estimate_points

        return estimate_points(self, settings, seed)

    def drawn(self, rng: np.random.Generator, draws: int) -> Floats:
        """Factors [3, draw, unit, age] on the numbers, the last F at age and M."""
        factors = normal(rng, draws, self.errors.shape[-1])
        return np.exp(np.moveaxis(self.errors @ factors.T, -1, 1))

    def varied(self, year: Schedule, on_F: Floats, on_M: Floats) -> Schedule:
        """A schedule for each draw, whose selection has the error of the last F at age."""
        selection = year.selection * on_F
        level = (selection * self.fbar_weights).sum(axis=(1, 2), keepdims=True)
        selection *= (year.selection * self.fbar_weights).sum() / np.maximum(level, 1e-300)
        M = np.asfortranarray(year.M * on_M) if self.errors[2].any() else year.M
        return replace(year, selection=np.asfortranarray(selection), M=M)

    def start(
        self, settings: Advice, points: Points, rng: np.random.Generator, hindsight_sd: float
    ) -> Start:
        """Draws of the numbers in the year after the last catch, and of all that follows."""
        draws, last, notices = settings.draws, self.last_year, list[Notice]()
        if draws * self.numbers.size > MOST_NUMBERS:
            raise CannotEstimate(
                "no_advice",
                f"{draws:,} draws of this stock's {self.numbers.size:,} ages, sexes and zones "
                "would need too much memory.",
                f"Set `advice.draws` to {MOST_NUMBERS // self.numbers.size:,} or fewer.",
            )
        averaged = self.among(settings.average_years, "advice.average_years", notices)
        fished = self.fishery_weights(averaged, "advice.average_years")
        mean = self.schedule.mean(averaged, fished)
        on_N, on_F, on_M = self.drawn(rng, draws)
        scale = np.exp(hindsight_sd * normal(rng, draws))

        @cache
        def schedules(year: int) -> Schedule:
            return self.varied(self.of_year(year, mean), on_F, on_M)

        survival = {}
        if self.survival_errors is not None:
            for year in range(last + 1, last + HORIZON + 1):
                noise = normal(rng, draws, len(self.units), self.survival_errors.shape[1])
                survival[year] = np.asfortranarray(np.exp(noise @ self.survival_errors.T))
        recruits, lag, words = self._recruiting(settings, points, rng, notices)
        future = Future(schedules, recruits, self.entry(mean), lag, self.young, survival)
        at_age = self.of_year(last, mean).selection * self.fbar_weights
        error = (at_age * on_F).sum(axis=(1, 2)) / max(at_age.sum(), 1e-300)
        last_F = self.history.F[-1] * error / scale
        stock = self.first_stock(on_N * scale[:, None, None], future, last_F)
        newest = last + self.sees_recruits - int(self.ages[0])
        return Start(
            stock,
            last_F,
            tuple(self._fleet(name, fished, mean) for name in self.fleets),
            lambda year: "estimated" if year - self.recruit_age <= newest else words,
            partial(self._inputs, newest, mean),
            tuple(notices),
        )

    @property
    def sees_recruits(self) -> bool:
        """Whether the first age is estimated in the year after the last catch."""
        return self.ahead and not np.isnan(self.numbers[:, 0]).any()

    def first_stock(self, on_N: Floats, future: Future, last_F: Floats) -> AgeStock:
        """The start of the year after the last catch, with these factors on the numbers."""
        N = np.asfortranarray(np.nan_to_num(self.numbers) * on_N)
        spawned = tuple(self.history.ssb[: None if self.ahead else -1, None])
        stock = AgeStock(self.last_year + self.ahead, N, future, spawned)
        if self.sees_recruits:
            return stock
        return stock.recruited(last_F) if self.ahead else stock.after(last_F)

    def of_year(self, year: int, mean: Schedule) -> Schedule:
        """What is known of a year, and the mean for the rest."""
        place = year - int(self.history.years[0])
        if place >= len(self.schedule.M):
            return mean
        return self.schedule.mapped(
            lambda name, x: np.where(np.isnan(x[place]), getattr(mean, name), x[place])
        )

    def _recruiting(
        self, settings: Advice, points: Points, rng: np.random.Generator, notices: list[Notice]
    ) -> tuple[Recruiting, int | None, str]:
        """Each year's recruits, the lag from spawning if they follow SSB, and how they are made."""
        asked, draws, first = settings.recruits, settings.draws, self.last_year + 1
        noise = normal(rng, draws, HORIZON).T
        if asked == "stock_recruit":
            return self._from_curves(points, noise, draws)
        method, years = asked.given if isinstance(asked, Recruits) else (asked, USUAL_RECRUIT_YEARS)
        taken = self.among(years, f"advice.recruits.{method}", notices)[: len(self.recruits)]
        past, span = self.recruits[taken], self.history.years[taken][[0, -1]]
        if not (past.all() if method == "geometric_mean" else past.any()):
            raise CannotEstimate(
                "no_advice",
                f"The recruits of {span[0]} to {span[1]} include a zero, and cannot be averaged.",
                "Choose other years with `advice.recruits`, or give a number.",
            )
        logs = np.log(past[past > 0])
        centre, sd = np.exp(logs.mean()), logs.std(ddof=int(len(logs) > 1))
        words = f"the geometric mean of {span[0]} to {span[1]}"
        if isinstance(method, float):
            if not self.recruits.min() / 20 < method < self.recruits.max() * 20:
                raise CannotEstimate(
                    "no_advice",
                    f"`advice.recruits` is {method:,.6g}, but the stock's recruits have been "
                    f"{self.recruits.min():,.6g} to {self.recruits.max():,.6g}.",
                    "Give it in the unit of the table `stock`.",
                )
            centre, words = method, "given in the config"
        values = centre * np.exp(sd * noise)
        if method == "resample" and draws:
            values = np.array(
                [rng.permutation(np.resize(rng.permutation(past), draws)) for _ in noise]
            )
            words = f"resampled from {span[0]} to {span[1]}"
        return lambda year, _: values[year - first], None, words

    def _from_curves(
        self, points: Points, noise: Floats, draws: int
    ) -> tuple[Recruiting, int, str]:
        if points.recruitment is None:
            raise CannotEstimate(
                "no_advice",
                "`advice.recruits` asks for the stock-recruit curves, but none could be fitted. "
                f"They need SSB and {FEWEST_PAIRS} pairs.",
                "Choose `resample` or `geometric_mean`.",
            )
        curves, lag = points.recruitment
        if draws:
            curves = curves[np.arange(draws) % len(curves.a)]
        luck = np.exp(curves.residuals(noise + 0 * curves.a, curves.last))

        def recruits(year: int, ssb: Floats | None) -> Floats:
            assert ssb is not None
            found = curves.recruits(ssb) * luck[year - self.last_year - 1]
            return found if draws else np.median(found, keepdims=True)

        return recruits, lag, "from the stock-recruit curves"

    def _fleet(self, name: str, fished: Floats, mean: Schedule) -> FleetShare:
        fleet, years = self.fleets[name], np.flatnonzero(fished > 0)
        F = (self.schedule.selection[:, None] * self.schedule.F_season)[years]
        own, whole = (np.tensordot(fished[years], x, 1) for x in (F * fleet.share[years], F))
        part = own / np.maximum(whole, 1e-300)
        share = float((own * self.fbar_weights).sum() / (whole * self.fbar_weights).sum())

        def catch(stock: AgeStock, F: Values) -> Floats:
            year = stock.schedule
            return projection.yields(stock.N, F, year, year.catch_weight * part)[0]

        return FleetShare(name, share, share / fleet.F_per_effort, catch)

    def _inputs(self, newest: int, mean: Schedule, stock: AgeStock) -> pd.DataFrame:
        """A row for each unit and age, with the seasons averaged by their share of F."""
        year = self.of_year(stock.year, mean)
        columns = {
            name: ((x * year.F_season).sum(axis=0) if x.ndim == 3 else x).ravel()
            for name, x in year.arrays.items()
            if not name.endswith("_season")
        }
        zones, sexes = np.repeat(self.units, len(self.ages), axis=0).T
        ages = np.tile(self.ages, len(self.units))
        labels = {"year": stock.year, "zone": zones, "sex": sexes, "age": ages}
        state = {
            "abundance": np.median(stock.N, axis=0).ravel(),
            "assumed": stock.year - ages > newest,
        }
        return pd.DataFrame(labels | state | columns)


def landed_part(given: dict[str, Floats]) -> tuple[Floats, Floats]:
    """The share of the fish caught that are landed, and their weight, from the biology given."""
    weight = given["catch_weight"]
    fraction = given.get("landed_fraction", np.ones(weight.shape))
    landed = weight
    if "discard_weight" in given:
        rest = np.maximum(weight - (1 - fraction) * given["discard_weight"], 0)
        landed = np.where(fraction == 0, weight, rest / np.maximum(fraction, 1e-12))
    # A zero stands where nothing was landed, and must not lower a mean over years.
    return fraction, np.where((own := given.get("landings_weight", landed)) == 0, landed, own)


def schedule_of(
    F: Floats, M: Floats, fbar: Floats, biology: dict[str, Floats | None], plus_group: bool
) -> Schedule:
    """The schedule by year, from F and M in each time step and the biology.

    All are [year, step, unit, age]. `fbar` stops at the last catch, and F after it is not used.
    """
    steps, given = F.shape[1], {name: x for name, x in biology.items() if x is not None}
    unknown = np.full(F.shape, np.nan)
    weight = given["catch_weight"]
    fraction, landed = landed_part(given)
    before = {f"{x}_before_spawning": given[f"{x}_before_spawning"][:, 0] for x in "FM"}
    time = np.nan_to_num(before["M_before_spawning"])
    spawning = np.minimum((time * steps).astype(np.int64), steps - 1)[:, None]
    at_spawning = {
        name: np.take_along_axis(given.get(name, unknown), spawning, axis=1)[:, 0]
        for name in ("stock_weight", "maturity")
    }
    fbar = np.pad(fbar, (0, len(F) - len(fbar)))
    found = Schedule(
        selection=F.sum(axis=1) / np.where(fbar > 0, fbar, np.nan)[:, None, None],
        M=M.sum(axis=1),
        F_season=_shares(F),
        M_season=_shares(M),
        catch_weight=weight,
        landed_fraction=fraction,
        landings_weight=landed,
        plus_group=plus_group,
        **before,
        **at_spawning,
    )
    idle = fbar <= 0
    return found.mapped(
        lambda name, x: np.where(idle, np.nan, x.T).T if name in OF_THE_FISHERY else x
    )


def _shares(rates: Floats) -> Floats:
    total = rates.sum(axis=1, keepdims=True)
    return np.where(total > 0, rates / np.where(total > 0, total, 1), 1 / rates.shape[1])
