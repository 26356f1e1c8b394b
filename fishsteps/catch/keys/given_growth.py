"""The config's growth for each sex, with its standard errors as independent factors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.inputs.config.keys import Bertalanffy, Moulting
from fishsteps.inputs.config.keys import Key as Settings


@dataclass(frozen=True)
class GivenGrowth:
    """Stamper's U. `uncertain` names the curve and setting of each parameter with an error.

    The parameters are their given values plus `root` @ u, for a standard normal u. One curve that
    serves both sexes errs alike for both.
    """

    curves: list[Bertalanffy | Moulting]
    uncertain: list[tuple[int, str]]
    root: Floats

    def at(self, errors: Floats) -> list[Bertalanffy | Moulting]:
        """The curves for this u."""
        changes: list[dict[str, float]] = [{} for _ in self.curves]
        for (curve, name), shift in zip(self.uncertain, self.root @ errors, strict=True):
            changes[curve][name] = getattr(self.curves[curve], name) + float(shift)
        return [c.model_copy(update=new) for c, new in zip(self.curves, changes, strict=True)]

    def table(self, sexes: list[str], errors: Floats, factors: Floats) -> pd.DataFrame:
        """The given values beside those that the lengths suggest, u with its `factors`."""
        spread = np.linalg.norm(self.root @ factors.T, axis=1)
        se = dict(zip(self.uncertain, spread, strict=True))
        return pd.DataFrame(
            {
                "sex": sexes[position] if len(self.curves) > 1 else "all",
                "parameter": name,
                "given": value,
                "given_se": given.se.get(name, 0.0),
                "estimate": getattr(moved, name),
                "se": se.get((position, name), 0.0),
            }
            for position, (given, moved) in enumerate(
                zip(self.curves, self.at(errors), strict=True)
            )
            for name, value in given.numbers().items()
            if value or name in given.se
        )


def given_growth(settings: Settings, sexes: int) -> GivenGrowth:
    """One curve, or one for each of two sexes."""
    curves = [curve for curve in (settings.growth, settings.male_growth)[:sexes] if curve]
    if settings.growth is None:
        raise ValueError("A simulated key needs growth.")
    uncertain = [(i, name) for i, c in enumerate(curves) for name in sorted(c.se) if c.se[name]]
    correlation = np.eye(len(uncertain))
    for position, curve in enumerate(curves):
        if curve.correlation:
            one, other = (uncertain.index((position, name)) for name in curve.PAIR)
            correlation[one, other] = correlation[other, one] = curve.correlation
    se = np.array([curves[position].se[name] for position, name in uncertain])
    return GivenGrowth(curves, uncertain, se[:, None] * np.linalg.cholesky(correlation))
