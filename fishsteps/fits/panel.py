"""The checks that a review panel expects of a state-space fit (Carvalho et al. 2021).

`tasks` lists the refits, which need not run in one process, and `judge` reads them. An estimator
subclasses `Panel` to name its other structures and to add checks of its own.
"""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from fishsteps.engine.groups import Variance
from fishsteps.engine.likelihood import RULED_OUT
from fishsteps.engine.solver import fit
from fishsteps.engine.state_space import StateSpace
from fishsteps.engine.unknowns import Point
from fishsteps.fits import residuals
from fishsteps.fits.refit import Refit, trajectories
from fishsteps.fits.result import Outputs
from fishsteps.fits.retrospective import hindcast_skill
from fishsteps.fits.state_space import StateSpaceFit
from fishsteps.messages import Notice

Main = TypeVar("Main", bound=StateSpaceFit)
Task = Callable[[], Refit]

# A change of the last year's stock by this factor is worth a warning, if chance does not cover it.
MATTERS = 1.3
SCATTER = 0.5
# Another start's end is the same one if its stock is within this share of the confidence interval.
SAME = 0.2


class Finding(NamedTuple):
    """A warning that some of the variants may call for: those that are `found`."""

    code: str
    found: pd.Series
    message: str
    remedy: str


Findings = list[Finding]


class Panel(Generic[Main]):
    """The checks of one fit."""

    starts = 4
    # The checks whose refits are set beside the main fit, in the table `stock_variants`.
    shown: tuple[str, ...] = ("structures", "left_out")

    def __init__(self, main: Main) -> None:
        self.main = main

    def variants(self, checks: Collection[str], own: dict[str, Any]) -> dict[str, dict[str, Any]]:
        """The structures to refit, by check and name. `own` are the user's candidates."""
        return {"structures": own} if "structures" in checks else {}

    def further_tasks(self, checks: Collection[str]) -> list[Task]:
        """Refits that only this estimator has."""
        return []

    def further_outputs(self, refits: list[Refit]) -> Outputs:
        """What it makes of those, and any checks of its own that need no refit."""
        return Outputs()

    def ruled_out(self, refit: Refit) -> bool:
        """Whether the data reject a variant, so that it is no ground for a warning."""
        return False

    def tasks(self, checks: Collection[str], seed: int, own: dict[str, Any]) -> list[Task]:
        """The refits, in a fixed order. None needs another."""
        found = self.further_tasks(checks)
        for check, named in self.variants(checks, own).items():
            found += [partial(self.variant, check, name, each) for name, each in named.items()]
        if "starts" in checks and self.main.has_stock:
            found += [partial(self.from_scattered_start, n, seed) for n in range(self.starts)]
        return found

    def variant(self, check: str, name: str, structure: Any) -> Refit:
        """The fit under another structure, from where the main one ended."""
        main = self.main
        if structure == main.structure and main.has_stock:
            return main.summarised(check, name)
        model = main.under(structure)
        start, variances = main.start_for(model), main.solution.variances
        return self._refit(check, name, structure, model, start, variances)

    def from_scattered_start(self, number: int, seed: int) -> Refit:
        """Move the unknowns and the variances at random, and fit again."""
        model, random = self.main.model(), np.random.default_rng([seed, number])
        start = Point(model.start.states.copy(), model.start.parameters.copy())
        for slot in model.slots.values():
            if slot.name == "M":
                start[slot][:] *= np.exp(random.normal(0, SCATTER))
            elif not slot.labels:
                together = random.normal(0, SCATTER)
                start[slot][:] += together + random.normal(0, SCATTER / 2, slot.size)
        variances = {each: each.start * np.exp(random.normal(0, 1)) for each in model.variances}
        return self._refit("starts", str(number + 1), self.main.structure, model, start, variances)

    def _refit(
        self,
        check: str,
        name: str,
        structure: Any,
        model: StateSpace,
        start: Point,
        variances: dict[Variance, float],
    ) -> Refit:
        try:
            ended = self.main.ended_at(*fit(model, start, variances), structure)
            return ended.summarised(check, name)
        except np.linalg.LinAlgError:
            return Refit(check, name)

    def judge(self, refits: list[Refit], hindcasts: pd.DataFrame | None = None) -> Outputs:
        """The tables and warnings of all the checks."""
        main, result = self.main, self.further_outputs(refits)
        table = residuals.residual_table(main.equations(), int(main.block_years.min()))
        tests, patterns = residuals.series_tests(table)
        if hindcasts is not None and len(hindcasts):
            tests = tests.merge(hindcast_skill(hindcasts), how="left")
        result.notices += residuals.extreme_residuals(table)
        result.notices += patterns + residuals.drifting_indices(table)
        result.tables |= {"stock_residuals": table, "series_tests": tests}
        variants = [each for check in self.shown for each in refits if each.check == check]
        rows = ((each.name, each.stock, each.converged) for each in variants)
        if main.has_stock and len(table := trajectories(rows, "variant", main.quantities)):
            out = [each.name for each in variants if self.ruled_out(each)]
            result.tables["stock_variants"] = table.assign(ruled_out=table["variant"].isin(out))
            result.notices += self._sensitivity([each for each in variants if each.name not in out])
        if starts := [each for each in refits if each.check == "starts"]:
            result.tables["starts"], said = self.judge_starts(starts)
            result.notices = said + result.notices
        result.tables = {name: table for name, table in result.tables.items() if len(table)}
        return result

    def _last(self, stock: pd.DataFrame) -> pd.Series:
        return stock[stock["year"] == self.main.last_year].iloc[0]

    def findings(self, changes: pd.DataFrame) -> Findings:
        """The warnings that variants can call for.

        `changes` has each one's `check`, `variant`, the `factor` by which it moves the last stock
        either way, and whether that is `large`: more than matters, and than chance explains.
        """
        return [
            Finding(
                "series_conflict",
                changes["large"] & (changes["check"] == "left_out"),
                "The series disagree on the recent stock.",
                "Look for a change in one of them. `model.series.NAME.drift` lets its q change.",
            ),
            Finding(
                "stock_depends_on_structure",
                changes["large"] & (changes["check"] == "structures"),
                "The recent stock depends on the structure of the model.",
                "Report the range in the table `stock_variants` beside the confidence interval.",
            ),
        ]

    def _sensitivity(self, refits: list[Refit]) -> list[Notice]:
        """Warn where one choice or one series decides the answer."""
        size, ours, rows = self.main.size, self._last(self.main.stock), []
        for each in refits:
            if each.stock is not None and each.converged:
                theirs = self._last(each.stock)
                chance = max(row[f"{size}_upper"] / row[size] for row in (ours, theirs))
                ratio = theirs[size] / ours[size]
                factor = max(ratio, 1 / ratio)
                rows.append((each.check, each.name, ratio, factor, factor > max(chance, MATTERS)))
        changes = pd.DataFrame(rows, columns=["check", "variant", "ratio", "factor", "large"])
        notices = []
        for code, found, message, remedy in self.findings(changes) if rows else ():
            cases = "; ".join(
                f"{row.ratio:.2g} times as large ({row.variant})"
                for row in changes[found].itertuples()
            )
            if cases:
                last = f"The last {self.main.quantities[size]} is {cases}."
                notices.append(Notice(code, f"{message} {last}", remedy))
        return notices

    def judge_starts(self, refits: list[Refit]) -> tuple[pd.DataFrame, list[Notice]]:
        """Where each start ended, and a warning if another end fits about as well."""
        stock, size, rows = self.main.stock, self.main.size, []
        for each in refits:
            shift = last = np.nan
            if each.stock is not None:
                apart = np.abs(np.log(each.stock[size] / stock[size]))
                shift = (apart / np.log(stock[f"{size}_upper"] / stock[size])).max()
                last = self._last(each.stock)[size]
            M, loss = each.M["estimate"] if each.M else np.nan, each.deviance - self.main.deviance
            rows.append((int(each.name), each.converged, M, last, bool(shift < SAME), loss))
        table = pd.DataFrame(
            rows, columns=["start", "converged", "M", "last_stock", "same_end", "delta_deviance"]
        )
        rivals = ~table["same_end"] & table["converged"] & (table["delta_deviance"] < RULED_OUT)
        if not (elsewhere := int(rivals.sum())):
            return table, []
        message = (
            f"From {elsewhere} of {len(table)} scattered starts the fit ends at another stock that "
            "fits as well or better, so the one reported may not be the best."
        )
        return table, [Notice("not_converged", message, "Give M, or choose a simpler `model`.")]
