"""The checks of an integrated fit: its other structures, and the evidence on M."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial

import pandas as pd

from fishsteps.fits.panel import Findings, Panel, Task
from fishsteps.fits.refit import Refit
from fishsteps.fits.result import Outputs
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.checks import evidence, profile, structures
from fishsteps.stock.model.structure import Structure

EVIDENCE = "M_evidence"
DOME_MATTERS = 2.0


class StockPanel(Panel[StockFit]):
    """Adds the domes, the profile of M, and M left free under each structure."""

    shown = ("structures", "dome", "left_out")

    def __init__(self, main: StockFit) -> None:
        super().__init__(main)
        # A fit to lengths has already been searched from many starts.
        self.starts //= 1 if main.data.lengths is None else 2

    def variants(
        self, checks: Collection[str], own: dict[str, Structure]
    ) -> dict[str, dict[str, Structure]]:
        data, structure = self.main.data, self.main.structure
        variants = {}
        if "structures" in checks:
            variants["structures"] = own | structures.other_structures(data, structure)
            variants["dome"] = structures.domes(structure) if data.lengths is None else {}
        if "left_out" in checks:
            variants["left_out"] = structures.series_left_out(data, structure)
        if "structures" in checks:
            free = {structures.MAIN: structure}
            if not structure.estimates_M:
                free |= {name: each for named in variants.values() for name, each in named.items()}
            elif structure.M_prior:
                free["no prior"] = replace(structure, M_prior=None)
            variants[EVIDENCE] = {
                name: replace(each, estimates_M=True) for name, each in free.items()
            }
        return variants

    def further_tasks(self, checks: Collection[str]) -> list[Task]:
        return [partial(profile.profile, self.main)] if "profile" in checks else []

    def further_outputs(self, refits: list[Refit]) -> Outputs:
        def of(*checks: str) -> list[Refit]:
            return [each for check in checks for each in refits if each.check == check]

        main, result = self.main, Outputs()
        if free := of(EVIDENCE):
            free += of(*self.shown) if main.structure.estimates_M else []
            free = [each for each in free if not structures.ruled_out(each, free[0].deviance)]
            result.tables[EVIDENCE] = evidence.M_evidence(free)
            used = main.means["M"] if main.has_stock else None
            result.summary, result.notices = evidence.judge_M(main, used, free)
        for each in of("profile"):
            result.tables |= profile.profile_tables(each.table)
        return result

    def ruled_out(self, refit: Refit) -> bool:
        return structures.ruled_out(refit, self.main.deviance)

    def findings(self, changes: pd.DataFrame) -> Findings:
        free = changes["variant"] == structures.FREE
        old_ages = free | (changes["check"] == "dome")
        selectivity = (
            (changes["large"] & free) | (old_ages & (changes["factor"] > DOME_MATTERS)),
            "The stock's size rests on the selectivity at old ages, which the data hardly show.",
            "If the gear misses old fish, the stock is larger than reported. Look for outside "
            "evidence on the gear, and report the range in the table `stock_variants`.",
        )
        others = super().findings(changes.assign(large=changes["large"] & ~old_ages))
        return {"stock_depends_on_selectivity": selectivity, **others}
