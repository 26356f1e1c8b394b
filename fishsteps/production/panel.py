"""The checks of a production fit: other shapes and priors, and the profile of K."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.engine.likelihood import RULED_OUT
from fishsteps.fits.panel import Panel, Task
from fishsteps.fits.refit import Refit
from fishsteps.fits.result import Outputs
from fishsteps.inputs.config.production import LogNormal
from fishsteps.inputs.config.structure import Series
from fishsteps.production.fit import ProductionFit
from fishsteps.production.profile import UNFISHED, profile
from fishsteps.production.structure import FEWEST_YEARS, ProductionStructure
from fishsteps.production.verdicts import NAMES

LITTLE_PROCESS_SD = 0.03
OTHER_SIZES = (0.5, 0.7, 1.5, 2.5, 5.0, 20.0, UNFISHED)


class ProductionPanel(Panel[ProductionFit]):
    """Adds the choices that a production model's answer is known to rest on."""

    def variants(
        self, checks: Collection[str], own: dict[str, ProductionStructure]
    ) -> dict[str, dict[str, ProductionStructure]]:
        found = {"structures": own | self._structures(), "left_out": self._left_out()}
        return {check: found[check] for check in found if check in checks and self.main.has_stock}

    def _structures(self) -> dict[str, ProductionStructure]:
        structure = self.main.structure
        settings = structure.settings
        other = "fox" if settings.shape_or_prior == 2 else "schaefer"
        found = {f"{other.title()}'s shape": structure.but(shape=other)}
        for name, words, ways in (
            ("r", "r", (-1, 1)),
            ("initial_depletion", "first biomass", (-1,)),
        ):
            prior = getattr(settings, name)
            for way in ways:
                moved = LogNormal(median=prior.median * np.exp(way * prior.sd), sd=prior.sd)
                label = f"{'lower' if way < 0 else 'higher'} prior on {words}"
                found[label] = structure.but(**{name: moved})
        if self.main.history.process_variance > LITTLE_PROCESS_SD**2:
            found["little process error"] = structure.but(process_sd=LITTLE_PROCESS_SD)
        return found

    def _left_out(self) -> dict[str, ProductionStructure]:
        structure, found = self.main.structure, {}
        for index in self.main.model().indices:
            other = replace(
                structure, series=structure.series | {index.name: Series(exclude="all")}
            )
            if other.years_seen(self.main.data) >= FEWEST_YEARS:
                found[f"without {index.name}"] = other
        return found

    def ruled_out(self, refit: Refit) -> bool:
        return refit.check == "structures" and refit.deviance > self.main.deviance + RULED_OUT

    def further_tasks(self, checks: Collection[str]) -> list[Task]:
        return [self._profile] if "profile" in checks and self.main.has_stock else []

    def _profile(self) -> Refit:
        rows = [
            (loss, *(history.estimate(name)["estimate"] for name in ("K", *NAMES)))
            for _, loss, history in profile(self.main.history, OTHER_SIZES)
        ]
        table = pd.DataFrame(rows, columns=["delta_deviance", "K", *NAMES])
        return Refit("profile", "K", table=table.sort_values("K", ignore_index=True))

    def further_outputs(self, refits: list[Refit]) -> Outputs:
        found = [each.table for each in refits if each.check == "profile"]
        return Outputs({"K_profile": found[0]} if found else {})
