"""Weight and maturity at age in the stock, as they follow from growth."""

from dataclasses import replace

import numpy as np

from fishsteps.arrays import Floats
from fishsteps.biology.maturity import mature_share
from fishsteps.messages import Notice
from fishsteps.stock.data.grid import Grid
from fishsteps.stock.lengths.data import LengthData
from fishsteps.stock.lengths.shapes import NO_STRAYS, Shapes, Table

# The stock's lengths are counted in so many groups, up to this many times the longest caught.
GROUPS, REACH = 120, 1.4


class Sizes:
    """The fish that are alive at the start of each time step, whether or not a gear keeps them."""

    def __init__(self, grid: Grid, lengths: LengthData) -> None:
        longest = max((own.data for own in lengths.series.values()), key=lambda d: d.edges[-1])
        edges = np.linspace(0, REACH * longest.edges[-1], GROUPS + 1)
        even = replace(longest, edges=edges, span=1e-3, numbers=np.ones((1, 1, GROUPS)))
        times = grid.exact_ages[:, 0] - grid.ages[0] - 0.5 / grid.steps
        self.table, self.lengths = Table(even, times, grid.ages), lengths

    def logs(self, shapes: Shapes) -> dict[str, tuple[Floats, Floats]]:
        """The log of each [step, sex, age], with its slope by growth's unknowns and the decline.

        Maturity is the mature share of the weight, since the mature fish of an age are the larger.
        """
        chances, middles = self.table.chances(replace(shapes, gear=NO_STRAYS)), self.table.middles
        a, b = self.lengths.length_weight
        weight, slope = chances.log_kept(a * middles**b)
        found = {"stock_weight": (weight, slope[..., :-1])}
        if self.lengths.maturity is not None:
            share = mature_share(middles, *self.lengths.maturity) + 1e-12
            mature, own = chances.log_kept(a * middles**b * share)
            found["maturity"] = np.minimum(mature - weight, 0), (own - slope)[..., :-1]
        return found

    def at_start(self) -> dict[str, Floats]:
        """Columns of the biology [step, sex, age], at the growth from which the fit starts."""
        shapes = Shapes(self.lengths.growth, self.lengths.decline, {}).held()
        return {name: np.exp(value) for name, (value, _) in self.logs(shapes).items()}


def fill_from_growth(found: dict[str, Floats], grown: dict[str, Floats]) -> list[Notice]:
    """Put `Sizes.at_start` in each column of the biology of which the user gave nothing."""
    notices = []
    for name, values in grown.items():
        if np.isnan(found[name]).all():
            found[name][:] = values
            if name == "stock_weight":
                message = "The stock's weights at age follow from the fitted growth."
                remedy = "To use others, give `stock_weight` in the input `biology`."
                notices.append(Notice("biology_filled", message, remedy, level="note"))
        elif name == "maturity":
            message = "SSB uses the maturity at age that was given, and not `maturity_at_length`."
            remedy = "To use the second, set `columns: {maturity: null}` for the input `biology`."
            notices.append(Notice("rows_set_aside", message, remedy, level="note"))
    return notices
