"""A production fit as the advice sees it: its reference points, and draws of its stock."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fishsteps.advice.protocol import FleetShare, Point, Points, Start, Trajectory, Values, normal
from fishsteps.arrays import Floats
from fishsteps.engine.unknowns import Dual
from fishsteps.inputs.config.advice import KINDS, Advice, ReferencePoints
from fishsteps.messages import Notice
from fishsteps.numerics.linear import symmetric_root
from fishsteps.production import dynamics
from fishsteps.production.dynamics import NODES, WEIGHTS, Path
from fishsteps.production.history import ProductionHistory
from fishsteps.production.model import THROUGH_THE_YEAR

# As shares of Bmsy, and of the catches at the rule's F, by the custom of ICES.
TRIGGER, LIMIT, PERCENTILE = 0.5, 0.3, 0.35
# The intermediate year, the advice year, and the year after.
YEARS_AHEAD = 3
# A depletion goes no lower, so that a collapse of many years stays within floating point.
LOG_OF_EXTINCT = -30.0


@dataclass(frozen=True)
class BiomassStock:
    """The start of one year in every draw. `errors` [year, part, draw] are the process errors.

    Each draw's F is `F_scale` times the one asked for, and its biomass is shown times `size_scale`.
    """

    year: int
    log_depletion: Floats
    K: Floats
    r: Floats
    shape: Floats
    errors: Floats
    F_scale: Values = 1.0
    size_scale: Values = 1.0
    recruits: float = np.nan
    fished_before_spawning: bool = False

    def path(self, F: Values, times: Floats | float) -> Floats:
        """The log depletion at these shares of the year."""
        loss = F * self.F_scale - self.errors[0, 0]
        return Path(self.log_depletion, loss, self.r, self.shape, times).log_depletion

    def ssb(self, F: Values) -> Floats:
        return self.size_scale * self.K * np.exp(self.log_depletion)

    def catch(self, F: Values) -> Floats:
        return F * self.F_scale * self.K * (WEIGHTS @ np.exp(self.path(F, NODES[:, None])))

    def landings(self, F: Values) -> Floats:
        return self.catch(F)

    def after(self, F: Values) -> "BiomassStock":
        end = np.maximum(self.path(F, 1.0) + self.errors[0, 1], LOG_OF_EXTINCT)
        return replace(self, year=self.year + 1, log_depletion=end, errors=self.errors[1:])


def process_errors(standard: Floats, variance: float) -> Floats:
    """From standard normal numbers [year, 2, draw]: the error through each year, and at its end."""
    shares = np.array([[THROUGH_THE_YEAR], [1 - THROUGH_THE_YEAR]])
    return standard * np.sqrt(shares * variance) - [[variance / 2], [0]]


@dataclass(frozen=True)
class ProductionBasis:
    """`mean` and `covariance` are of the logs of next year's depletion, the last F, K, r and n.

    `fleets` has, for those with effort, their share of the last catch and their effort per unit F.
    """

    history: Trajectory
    mean: Floats
    covariance: Floats
    process_variance: float
    own: dict[str, Point]
    fleets: dict[str, tuple[float, float]]

    def estimate_points(self, settings: ReferencePoints, seed: int) -> Points:
        """They are the fit's own, but those that rest on Bmsy or Blim follow an agreed one."""
        usual = ReferencePoints()
        idle = [
            k for k, value in settings if k not in settings.agreed and value != getattr(usual, k)
        ]
        notice = Notice(
            "setting_unused",
            f"A production fit has no use for `reference_points`: {', '.join(idle)}.",
            "Keep only agreed values there, as numbers.",
        )
        own, agreed = dict(self.own), settings.agreed
        if "Bmsy" in agreed:
            for name, share in (("Blim", LIMIT), ("MSY_Btrigger", TRIGGER)):
                own[name] = Point(own[name].basis, share * agreed["Bmsy"])
        if agreed.keys() & {"Bmsy", "Blim"}:
            K, r, shape = np.exp(self.mean[2:])
            F = dynamics.equilibrium_F(agreed.get("Blim", own["Blim"].value) / K, r, shape)
            own["Flim"] = Point(own["Flim"].basis, F) if F > 0 else Point("Blim is above K")
        return Points(own, summary={"yield_is": "catch"}, notices=[notice] * bool(idle))

    def logs(self, standard: Floats) -> Floats:
        """Draws of the logs in `mean`, from standard normal numbers [draw, log]."""
        return self.mean + standard @ symmetric_root(self.covariance)

    def first_stock(
        self, logs: Floats, errors: Floats, points: Points
    ) -> tuple[BiomassStock, Floats]:
        """The year after the last catch, and the last F. Each draw is judged by its own points.

        A draw with a larger K has a larger Bmsy too, so its biomass and F are shown on the scale
        of the estimates. Agreed points have their own scale, and are compared with the draws as
        they stand.
        """
        _, last_F, K, r, shape = np.exp(logs.T)
        agreed = {KINDS[name] for name in points.agreed}
        Bmsy = K * np.exp(dynamics.log_bmsy_over_k(shape))
        F_scale = 1.0 if "F" in agreed else r / shape / self.own["Fmsy"].value
        size_scale = 1.0 if "ssb" in agreed else self.own["Bmsy"].value / Bmsy
        year = int(self.history.years[-1]) + 1
        stock = BiomassStock(year, logs[:, 0], K, r, shape, errors, F_scale, size_scale)
        return stock, last_F / F_scale * (self.history.F[-1] > 0)

    def start(
        self, settings: Advice, points: Points, rng: np.random.Generator, hindsight_sd: float
    ) -> Start:
        """Draws of the stock, and of its process errors in the years of a forecast."""
        logs = self.logs(normal(rng, settings.draws, len(self.mean)))
        logs[:, :2] += hindsight_sd * normal(rng, settings.draws, 1) * [1, -1]
        standard = np.moveaxis(normal(rng, settings.draws, YEARS_AHEAD, 2), 0, -1)
        errors = process_errors(standard, self.process_variance * bool(settings.draws))
        stock, last_F = self.first_stock(logs, errors, points)
        fleets = tuple(
            FleetShare(name, share, effort, partial(_part_of_catch, share))
            for name, (share, effort) in self.fleets.items()
        )
        agreed = {KINDS[name] for name in points.agreed}
        return Start(
            stock, last_F, fleets, notices=_remarks(settings, agreed), percentile=PERCENTILE
        )


def _part_of_catch(share: float, stock: BiomassStock, F: Values) -> Floats:
    return share * stock.catch(F)


def _remarks(settings: Advice, agreed: set[str]) -> tuple[Notice, ...]:
    found = []
    if settings.draws and "ssb" not in agreed:
        message = (
            "The forecast's limits and risks are those of biomass as a share of Bmsy. The biomass "
            "itself is less certain, as the table `stock` shows."
        )
        found.append(Notice("forecast_is_relative", message, level="note"))
    for key in ("average_years", "recruits"):
        if getattr(settings, key) != Advice.model_fields[key].default:
            message = f"A production fit has no ages, and so no use for `advice.{key}`."
            found.append(Notice("setting_unused", message, "Remove it."))
    return tuple(found)


def drawn_parts(history: ProductionHistory) -> list[tuple[Dual, int]]:
    """The logs that a basis draws, each with its block."""
    logs = history.logs
    return [(logs["depletion"], -1), *((logs[n], -2) for n in ("fbar", "K", "r", "shape"))]


def basis_of(history: ProductionHistory) -> ProductionBasis:
    """All that a forecast needs of a fit."""
    logs, data, columns = history.logs, history.data, history.columns
    parts = drawn_parts(history)
    past = Trajectory(
        data.years[:-1],
        columns["biomass"][:-1],
        columns["fbar"][:-1],
        data.catch,
        history.errors(logs["biomass"])[:-1],
    )
    mean = np.array([log.value[block] for log, block in parts])
    fleets = _fleets(history)
    # The draws are widened as the interval of the status is.
    status = logs["b_over_bmsy"]
    widening = history.errors(status)[-1] / history.plain_errors(status)[-1]
    covariance = widening**2 * history.covariance(parts)
    return ProductionBasis(
        past, mean, covariance, history.process_variance, _points(history), fleets
    )


def _fleets(history: ProductionHistory) -> dict[str, tuple[float, float]]:
    """Each fleet with effort in the last year. The rest of the catch is that of "others"."""
    data, found = history.data, {}
    for index in history.model.indices:
        if index.effort is not None and index.year[-1] == data.last_year and data.catch[-1] > 0:
            share = float(index.values[-1] * index.effort[-1] / data.catch[-1])
            found[index.name] = (
                share,
                share / history.estimate(history.years.log_q(index))["estimate"],
            )
    rest = 1 - sum(share for share, _ in found.values())
    return found | ({"others": (rest, np.nan)} if found and rest > 0.001 else {})


def _points(history: ProductionHistory) -> dict[str, Point]:
    def point(basis: str, name: str, factor: float = 1.0) -> Point:
        found = history.estimate(name)
        return Point(basis, *(factor * found[part] for part in ("estimate", "lower", "upper")))

    r, shape = history.years.r, history.years.shape
    Fmsy, peak = r / shape, float(np.exp(dynamics.log_bmsy_over_k(shape)))
    limit = dynamics.equilibrium_F(LIMIT * peak, r, shape) / Fmsy
    found = {
        name: point("the peak of the production curve", name) for name in ("MSY", "Bmsy", "Fmsy")
    }
    found |= {
        "Blim": point(f"{LIMIT:.0%} of Bmsy", "Bmsy", LIMIT),
        "MSY_Btrigger": point(f"{TRIGGER:.0%} of Bmsy", "Bmsy", TRIGGER),
        "Flim": point("the F that holds the stock at Blim", "Fmsy", limit),
    }
    F, depletion = dynamics.stochastic_peak(r, shape, history.process_variance)
    factors = {"MSY": F * depletion / (Fmsy * peak), "Bmsy": depletion / peak, "Fmsy": F / Fmsy}
    basis = "the largest mean yield under process error"
    if np.isnan(F):
        basis = "the process error is so large that no steady F gives a lasting yield"
    return found | {f"{name}_stochastic": point(basis, name, by) for name, by in factors.items()}
