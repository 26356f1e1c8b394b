"""One assessment drawn over another."""

import numpy as np

from fishsteps.cli.compare.folder import Finished
from fishsteps.cli.compare.results import stock_by_year
from fishsteps.report.marks import band
from fishsteps.report.sheet import BLUE, GREY, Sheet, house_style
from fishsteps.report.ticks import scaled, whole_numbers

# A band that reaches further than this many times the highest estimate is cut off.
TALLEST_BAND = 2.0


def overlay(old: Finished, new: Finished) -> str | None:
    """An SVG with a panel for each measure that both runs have, or None if they share none."""
    before, after = stock_by_year(old), stock_by_year(new)
    if not (shared := [name for name in after if name in before]):
        return None
    with house_style():
        sheet = Sheet(1, 1.9)
        for name in shared:
            values = np.concatenate([run[name]["estimate"] for run in (before, after)])
            divisor, label = scaled("", "", values)
            axes, top = sheet.panel("", label.strip(" ()"), name), values.max() / divisor
            for word, run, rows, colour, dash in (
                ("Old", old, before[name] / divisor, GREY, "--"),
                ("New", new, after[name] / divisor, BLUE, "-"),
            ):
                upper = np.minimum(rows["upper"], TALLEST_BAND * top)
                band(axes, rows.index, rows["lower"], upper, colour)
                axes.plot(
                    rows["estimate"], color=colour, linestyle=dash, marker="o", markevery=[-1]
                )
                last = run.summary["last_year"]["year"]
                sheet.key(f"{word}, with catches to {last}", color=colour, linestyle=dash)
            axes.set_ylim(0, None)
            whole_numbers(axes.xaxis, 12)
        sheet.swatch("95% confidence interval", "#ccd9e6")
        return sheet.svg()
