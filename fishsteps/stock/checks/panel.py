"""The checks of an integrated fit: its other structures, and the evidence on M."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property, partial

import pandas as pd

from fishsteps.fits.panel import MATTERS, Finding, Findings, Panel, Task
from fishsteps.fits.refit import Refit
from fishsteps.fits.result import Outputs
from fishsteps.inputs.wording import listed
from fishsteps.stock.assessment import StockFit
from fishsteps.stock.checks import cohorts, evidence, profile, structures, year_effects
from fishsteps.stock.model.structure import Structure

EVIDENCE = "M_evidence"
DOME_MATTERS = 2.0
# What an index measures is no matter of chance, so a smaller change is worth a word.
MEANING_MATTERS = 1.1
OF_THE_SURVEYS = (structures.FLAT_SURVEYS, structures.SMALL_EFFECTS, *structures.MEANINGS.values())


class StockPanel(Panel[StockFit]):
    """Adds the domes, the profile of M, and M left free under each structure."""

    shown = ("structures", "dome", "left_out")

    def __init__(self, main: StockFit) -> None:
        super().__init__(main)
        # A fit to lengths has already been searched from many starts.
        self.starts //= 1 if main.data.lengths is None else 2

    @cached_property
    def short_term(self) -> dict[str, float]:
        """A size for the year effects of each index in which they run one way."""
        sizes = year_effects.short_term_sizes(self.main.equations(), self.main.solution.variances)
        given = self.main.structure.of
        return {name: size for name, size in sizes.items() if not given(name).year_effect_sd}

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
            variants["structures"] |= structures.other_assumptions(data, structure, self.short_term)
        return variants

    def further_tasks(self, checks: Collection[str]) -> list[Task]:
        return [partial(profile.profile, self.main)] if "profile" in checks else []

    def _along_cohorts(self) -> dict[str, pd.DataFrame]:
        fitted = self.main.equations(), self.main.solution.variances
        return {
            "process_residuals": cohorts.process_residuals(*fitted),
            "cohort_consistency": cohorts.cohort_consistency(self.main.data),
            "year_effects": year_effects.year_effects(*fitted),
        }

    def further_outputs(self, refits: list[Refit]) -> Outputs:
        def of(*checks: str) -> list[Refit]:
            return [each for check in checks for each in refits if each.check == check]

        main, result = self.main, Outputs()
        result.tables |= self._along_cohorts() if refits else {}
        if free := of(EVIDENCE):
            if main.structure.estimates_M:
                free += [each for each in of(*self.shown) if each.name not in OF_THE_SURVEYS]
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
        name, factor, large = changes["variant"], changes["factor"], changes["large"]
        free = name == structures.FREE
        old_ages = free | (changes["check"] == "dome")
        dropped = name == structures.NO_EFFECTS
        of_effects = (dropped & bool(self.short_term)) | (name == structures.SMALL_EFFECTS)
        sizes = ", ".join(
            f"`model.series.{series}.year_effect_sd: {size}`"
            for series, size in self.short_term.items()
        )
        others = large & ~(old_ages | of_effects | name.isin(OF_THE_SURVEYS))
        return [
            Finding(
                "stock_depends_on_selectivity",
                (large & free) | (old_ages & (factor > DOME_MATTERS)),
                "The stock's size rests on the selectivity at old ages, which the data hardly "
                "show.",
                "If the gear misses old fish, the stock is larger than reported. Look for outside "
                "evidence on the gear, and report the range in the table `stock_variants`.",
            ),
            Finding(
                "stock_depends_on_survey_selectivity",
                (name == structures.FLAT_SURVEYS) & (large | (factor > DOME_MATTERS)),
                "The stock's size rests on each survey having its own catchability at every older "
                "age. That lets the fit keep many old fish that the surveys do not see.",
                "Look at the surveys' selectivity. If a survey should catch its older ages "
                "equally, say so with `model.series.NAME.q_groups`.",
            ),
            Finding(
                "year_effects_hide_trend",
                of_effects & (factor > MATTERS),
                f"The year effects of {listed(self.short_term)} run one way for years at a time, "
                "so the stock follows the catch and not the survey's trend.",
                f"If you trust the survey, set {sizes}, and look for a change in M or in "
                "unreported catch. If its q has changed, set `model.series.NAME.drift`.",
            ),
            Finding(
                "stock_depends_on_index_meaning",
                name.isin(structures.MEANINGS.values()) & (factor > MEANING_MATTERS),
                "The recent stock depends on what an index without ages is taken to measure.",
                "Say what it measures with `model.series.NAME.measures`.",
            ),
            *super().findings(changes.assign(large=others)),
        ]
