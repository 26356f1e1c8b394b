"""An integrated fit as the basis of advice."""

from dataclasses import replace

import numpy as np

from fishsteps.advice import projection
from fishsteps.advice.ages import AgeBasis, FleetHistory, schedule_of
from fishsteps.advice.protocol import Trajectory
from fishsteps.arrays import Floats
from fishsteps.engine.groups import Variance
from fishsteps.engine.uncertainty import Z95
from fishsteps.engine.unknowns import Dual
from fishsteps.messages import CannotEstimate
from fishsteps.numerics.linear import symmetric_root
from fishsteps.stock.history import StockHistory
from fishsteps.stock.model.catchability import within
from fishsteps.stock.verdicts import WIDEST

# Weeks are joined four at a time, which hardly moves a catch and saves most of the work.
MOST_STEPS = 13
# An age that the data hardly see has a huge error on the log scale, which would swamp the draws.
LARGEST_SD = 1.5
# One year's F for its effort is noisy, and many years would hide a drift in q.
YEARS_OF_EFFORT = 3


def basis_of(history: StockHistory, variances: dict[Variance, float]) -> AgeBasis:
    """Each zone and sex is a unit, with its own numbers, selection and recruits."""
    data, grid, population = history.data, history.grid, history.population
    past = int(np.flatnonzero(data.catch_years)[-1]) + 1
    stock = history.stock[:past]
    _refuse_if_unfit(history, stock.iloc[-1].to_dict())

    def by_year(values: Floats) -> Floats:
        """[block, step, unit, age] as [year, step, unit, age], over all zones."""
        zones = np.moveaxis(grid.unfold(np.broadcast_to(values, grid.folded)), 0, 2)
        return zones.reshape(*zones.shape[:2], -1, zones.shape[-1])[: past + 1]

    fleets = {name: by_year(F) for name, F in population.F.items()}
    F, N = sum(fleets.values(), np.zeros(1)), by_year(history.N.value[:, None])[:, 0]
    M = by_year(population.M.value / grid.steps)
    biology = {
        name: None if values is None else by_year(grid.fold(values))
        for name, values in vars(data.biology).items()
    }
    for name, values in biology.items():
        if values is not None and name in ("catch_weight", "landings_weight", "discard_weight"):
            # Nothing was caught in the year after the last catch, so its weights were filled in.
            biology[name] = np.concatenate([values[:past], values[past:] * np.nan])
        elif values is not None and name == "stock_weight":
            biology[name] = values * (grid.ages >= data.recruit_age)
    fbar = stock["fbar"].to_numpy()
    schedule = schedule_of(F, M, fbar, biology, grid.plus_group)
    if data.lengths is not None:
        schedule = _as_fitted(schedule, N[:past], history)
    counted = within(grid.ages, history.equations.model.structure.fbar_ages)
    weights = N / N.sum(axis=1, keepdims=True) * counted / counted.sum()
    recruits, ahead = N[:past, :, data.recruit_age - grid.ages[0]], len(N) > past
    ssb, catch = stock["ssb"].to_numpy(), stock["catch"].fillna(stock["fitted_catch"]).to_numpy()
    sd = np.log(stock["ssb_upper"].to_numpy() / np.where(ssb > 0, ssb, np.nan)) / Z95
    basis = AgeBasis(
        Trajectory(grid.years[:past], ssb, fbar, catch, sd),
        recruits.sum(axis=1),
        grid.ages,
        data.recruit_age,
        [(zone, sex) for zone in grid.zones for sex in grid.sexes],
        (recruits / recruits.sum(axis=1, keepdims=True)).mean(axis=0),
        schedule,
        weights[past - 1],
        N[-1],
        ahead,
        _errors(history, int(grid.years[past - 1]), ahead),
        _survival_errors(history, variances),
    )
    for fleet in data.fleets:
        per_effort = np.nan
        if fleet.name in history.equations.model.log_q and fleet.effort is not None:
            effort = np.nan_to_num(fleet.effort)
            own = fleets[fleet.name] * by_year(grid.fold(effort[..., None] > 0)) * weights[:, None]
            total = effort.max(axis=3).sum(axis=(0, 2))[:past]
            if len(years := np.flatnonzero(total > 0)[-YEARS_OF_EFFORT:]):
                per_effort = float(own[years].sum() / total[years].sum()) or np.nan
        basis.fleets[fleet.name] = FleetHistory(
            fleets[fleet.name] / np.maximum(F, 1e-300), per_effort
        )
    return basis if grid.steps <= MOST_STEPS else _with_longer_steps(basis)


def _refuse_if_unfit(history: StockHistory, last: dict[str, float]) -> None:
    if history.data.biology.catch_weight is None:
        raise CannotEstimate(
            "no_advice",
            "There are no reference points and no advice, since the fish have no weights at age.",
            "Add the input `biology`, with `catch_weight`, `stock_weight` and `maturity`.",
        )
    if last["fbar_upper"] > WIDEST * last["fbar_lower"]:
        raise CannotEstimate(
            "no_advice",
            "There are no reference points and no advice, since the data do not determine the "
            f"size of the stock: the limits of the last Fbar are over {WIDEST:g} times apart.",
            "Add an index, or give M.",
        )


def _as_fitted(
    schedule: projection.Schedule, N: Floats, history: StockHistory
) -> projection.Schedule:
    """A fit to lengths weighs its fish by its own growth and selection, as the forecast must."""
    stock, past = history.stock[: len(N)], schedule.mapped(lambda _, values: values[: len(N)])
    fbar = stock["fbar"].to_numpy()
    on_ssb = stock["ssb"].to_numpy() / projection.spawning_biomass(N, fbar, past)
    on_catch = (
        stock["fitted_catch"].to_numpy() / projection.yields(N, fbar, past, past.catch_weight)[0]
    )
    factors = {"stock_weight": on_ssb, "catch_weight": on_catch, "landings_weight": on_catch}

    def scaled(name: str, values: Floats) -> Floats:
        factor = np.nan_to_num(factors.get(name, np.ones(1)), nan=1.0)
        return (values.T * np.pad(factor, (0, len(values) - len(factor)), mode="edge")).T

    return schedule.mapped(scaled)


def _errors(history: StockHistory, last: int, ahead: bool) -> Floats:
    """A root of the joint covariance of the logs of the first numbers, the last F and M."""
    equations, years = history.equations, history.grid.block_years
    M = history.M if equations.model.structure.estimates_M else history.M.times(0.0)
    parts: list[tuple[Dual, int]] = [(history.N, last + ahead), (history.F, last), (M, last)]
    size, cells = equations.point.states.shape[1], history.N.value[0].size
    chains = len(history.grid.first_blocks)
    own = np.zeros((len(years), size, 3, chains, cells))
    shared = np.zeros((len(equations.point.parameters), 3, chains, cells))
    for place, (values, year) in enumerate(parts):
        for chain, block in enumerate(np.flatnonzero(years == year)):
            value = values.value[block].ravel()
            slope = values.slope[block].reshape(cells, -1).T / np.where(value > 1e-9, value, np.inf)
            own[block, :, place, chain], shared[:, place, chain] = slope[:size], slope[size:]
    own, shared = own.reshape(len(years), size, -1), shared.reshape(len(shared), own[0, 0].size)
    moved, moved_shared = equations.factor.solve(own, shared)
    covariance = np.tensordot(own, moved, ((0, 1), (0, 1))) + shared.T @ moved_shared
    through = equations.through_variances
    added = np.tensordot(own, through[:, :size], ((0, 1), (0, 1))) + shared.T @ through[0, size:]
    covariance += added @ added.T
    sd = np.sqrt(np.maximum(covariance.diagonal(), 0))
    root = (
        symmetric_root(covariance) * (np.minimum(sd, LARGEST_SD) / np.maximum(sd, 1e-300))[:, None]
    )
    return root.reshape(3, -1, len(history.grid.ages), root.shape[1])


def _survival_errors(history: StockHistory, variances: dict[Variance, float]) -> Floats | None:
    """The process error of a year's survivors, as the fit estimated it."""
    model, ages = history.equations.model, len(history.grid.ages)
    second_age = model.dynamics.numbers.place.start + 1
    for group in model.groups:
        if group.following is not None and group.following.flat[0] == second_age and ages > 1:
            covariance = group.covariance(variances).reshape(-1, ages - 1, ages - 1)[-1]
            return np.pad(symmetric_root(covariance), ((1, 0), (0, 0)))
    return None


def _with_longer_steps(basis: AgeBasis) -> AgeBasis:
    schedule = basis.schedule
    steps = schedule.F_season.shape[1]
    starts, weight = np.arange(0, steps, -(-steps // MOST_STEPS)), np.nan_to_num(schedule.F_season)

    def joined(name: str, values: Floats) -> Floats:
        if name not in projection.SEASONAL:
            return values
        if name.endswith("_season"):
            return np.add.reduceat(values, starts, axis=1)
        top, bottom = (np.add.reduceat((weight + 1e-12) * x, starts, axis=1) for x in (values, 1))
        return top / bottom

    fleets = {
        name: replace(fleet, share=joined("catch_weight", fleet.share))
        for name, fleet in basis.fleets.items()
    }
    return replace(basis, schedule=schedule.mapped(joined), fleets=fleets)
