"""How a fit shows itself in a notebook."""

import io
from html import escape

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fishsteps.fits.result import FitResult
from fishsteps.messages import CannotEstimate

YEARS_SHOWN = 5


class NotebookFigure(Figure):
    """A figure that a notebook shows although pyplot was never started."""

    def _repr_png_(self) -> bytes:
        self.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()


def figure(fit: FitResult) -> Figure:
    """A panel for each quantity that the fit could work out."""
    rows = fit.by_year
    shown = {name: title for name, title in fit.quantities.items() if rows[name].notna().any()}
    drawing = NotebookFigure(figsize=(3.2 * len(shown), 2.8), layout="constrained")
    for place, (name, title) in enumerate(shown.items(), start=1):
        axes = drawing.add_subplot(1, len(shown), place, title=title, xlabel="Year")
        axes.plot(rows["year"], rows[name])
        if f"{name}_lower" in rows:
            axes.fill_between(
                rows["year"], rows[f"{name}_lower"], rows[f"{name}_upper"], alpha=0.25
            )
        axes.set_ylim(0, min(axes.get_ylim()[1], 3 * rows[name].max()))
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    return drawing


def html(fit: FitResult) -> str:
    """The last years, and every warning."""
    try:
        last = fit.by_year.tail(YEARS_SHOWN).to_html(index=False, float_format="{:.4g}".format)
    except CannotEstimate:
        last = ""
    warnings = fit.notices.query("level == 'warning'")["message"].unique()
    items = "".join(f"<li>{escape(message)}</li>" for message in warnings)
    return f"<p>{escape(repr(fit)[1:-1])}</p>{last}<ul>{items}</ul>"
