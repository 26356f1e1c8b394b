"""A true stock without ages, drawn from a production fit, and its catches and indices."""

from dataclasses import replace

import numpy as np

from fishsteps.advice.protocol import Basis, Points
from fishsteps.arrays import Floats
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.loop import Truth, World, Year
from fishsteps.evaluation.series import continued, require_alike, require_series
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.production.basis import BiomassStock, ProductionBasis, drawn_parts, process_errors
from fishsteps.production.data import CATCH, ProductionData
from fishsteps.production.dynamics import NODES, WEIGHTS
from fishsteps.production.fit import ProductionFit, fit_production


def true_stock(
    basis: ProductionBasis, points: Points, settings: ReferencePoints, world: World, chance: Chance
) -> Truth:
    """Each replicate has its own K, r and depletion, and is judged by its own Bmsy."""
    logs = basis.logs(chance.normal("start", len(basis.mean)).T)
    standard = chance.normal("process", world.span + 1, 2).swapaxes(1, 2)
    errors = process_errors(standard, basis.process_variance * world.process_error)
    stock, last_F = basis.first_stock(logs, errors, points)

    def blind(stock: BiomassStock) -> BiomassStock:
        return replace(stock, errors=np.zeros((2, 2, 1)))

    return Truth(replace(stock, r=stock.r * world.surprises.recruitment), last_F, blind, logs)


class BiomassObserver:
    """`fit` is the assessment, and `true` the fit behind the operating model."""

    def __init__(
        self, fit: ProductionFit, true: ProductionFit, logs: Floats, world: World, chance: Chance
    ) -> None:
        self.today, self.world, history = fit.data, world, true.history
        own = {index.name: index for index in true.model().indices}
        fitted = {index.name for index in fit.model().indices}
        require_series(world.surprises, sorted(fitted))
        unlike = [f"the series {name}" for name in sorted(fitted - own.keys())]
        require_alike(unlike + ["their last year"] * (fit.last_year != true.last_year))
        self.indices = [
            continued(index, fit.last_year, world.span) if index.name in fitted else index
            for index in fit.data.indices
        ]
        sd = true.structure.settings.catch_sd
        self.misses = np.exp(sd * chance.normal("errors of the catch", world.span)[:, 0])
        self.misses /= 1 + world.surprises.unreported_catch
        self.catch = list(fit.data.catch)
        self.factors, parts = {}, drawn_parts(history)
        for group in true.model().groups:
            if group.kind != "index" or group.series not in fitted:
                continue
            index = next(each for each in self.indices if each.name == group.series)
            # The index of an unfished stock is the likeliest one, given the K that was drawn.
            level = history.years.log_q(own[index.name]) + history.years.log_K
            covariance = history.covariance([*parts, (level, -2)])
            slopes = np.linalg.lstsq(covariance[:-1, :-1], covariance[:-1, -1], rcond=1e-10)[0]
            log = level.value[-2] + slopes @ (logs[0] - [x.value[at] for x, at in parts])
            variance = sum(true.solution.variances[each] for each in group.components)
            spread = np.sqrt(variance + (0.0 if index.variance is None else index.variance))
            noise = chance.normal(f"errors of {index.name}", len(index.year))[:, 0]
            drift = world.surprises.q_after(index.name, 1.0 * (index.year - fit.last_year))
            self.factors[index.name] = np.exp(log + spread * noise) * drift

    def data(self, last: Year, now: Year) -> ProductionData:
        """Each series is as far behind the catch, or ahead of it, as it is today."""
        ahead = last.stock.year - self.today.last_year
        self.catch.append(last.stock.catch(last.F)[0] * self.misses[ahead - 1])
        known = {CATCH: last.stock.year}
        for index, real in zip(self.indices, self.today.indices, strict=True):
            known[index.name] = int(real.year[-1]) + ahead
            for row in range(len(real.year), len(index.year)):
                # A late index of the year of today's last catch sees the stock at that year's end.
                if ahead == 1 and index.year[row] == self.today.last_year:
                    depletion = np.exp(last.stock.log_depletion[0])
                    index.values[row] = self.factors[index.name][row] * depletion
                for year in (each for each in (last, now) if each.stock.year == index.year[row]):
                    times = index.opens[row] + (index.closes[row] - index.opens[row]) * NODES
                    mean = WEIGHTS @ np.exp(year.stock.path(year.F, times[:, None]))[:, 0]
                    index.values[row] = self.factors[index.name][row] * mean
        return ProductionData(self.today.first_year, np.array(self.catch), self.indices).until(
            known
        )

    def refit(self, data: ProductionData, start: ProductionFit) -> ProductionFit:
        return fit_production(data, start.structure, start)

    def points(self, basis: Basis, today: Points) -> Points:
        """They are each fit's own, as the stock's size is."""
        return basis.estimate_points(ReferencePoints(), 0)
