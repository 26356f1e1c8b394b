"""The methods that give any fit its reference points and its forecast."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fishsteps.advice.points import reference_points, status
from fishsteps.advice.protocol import Basis
from fishsteps.advice.uncertainty import Assessed, advise
from fishsteps.inputs.config.advice import Advice, ReferencePoints
from fishsteps.inputs.config.validation import validate
from fishsteps.messages import CannotEstimate, Notice


class Table(pd.DataFrame):
    """A frame that carries the `tables`, `summary` and `notices` of the work behind it."""

    _metadata = ["tables", "summary", "notices"]

    @classmethod
    def of(
        cls, name: str, tables: dict[str, pd.DataFrame], summary: Any, notices: list[Notice]
    ) -> "Table":
        """The table of this name, with the others."""
        from fishsteps.fits.result import notice_table

        found = cls(tables[name])
        found.tables, found.summary, found.notices = tables, summary, notice_table(notices)
        return found


class Advising:
    """A fit gets advice by giving its `basis`."""

    def basis(self) -> Basis:
        """The stock as the advice sees it. If it can bear none, the error says why."""
        raise CannotEstimate(
            "no_advice",
            "The one-fleet fit gives rates and no stock size, so it has no forecast.",
            "Set `fit.method: integrated`. For reference points as effort, add the analysis "
            "`size_limit`.",
        )

    def assessed(self, settings: ReferencePoints, seed: int) -> Assessed:
        """The basis with its reference points."""
        basis = self.basis()
        return Assessed(basis, reference_points(basis, settings, seed), fitted=False)

    def past_revisions(self) -> list[float]:
        """How far each retrospective peel's last stock lies from this fit's, as a share."""
        return []

    def reference_points(self, seed: int = 1, **settings: Any) -> Table:
        """The table `reference_points`. The keywords are the keys of that section of a config.

        The frame also has `tables` with the curves behind it, a `summary` and `notices`.
        """
        asked = validate(ReferencePoints, settings, "the arguments", "reference_points")
        stock = self.assessed(asked, seed)
        points = stock.points
        summary = {
            "reference_points": points.summary,
            "status": status(stock.basis.history, points),
        }
        return Table.of("reference_points", points.tables, summary, points.notices)

    def forecast(
        self, reference_points: Mapping[str, Any] | None = None, seed: int = 1, **settings: Any
    ) -> Table:
        """The table `catch_options`, whose first row is the advice.

        The keywords are the keys of `advice` in a config, and `reference_points` is that section.
        The frame also has `tables` such as `forecast`, a `summary` and `notices`.
        """
        label = "the arguments"
        given = {} if reference_points is None else reference_points
        asked = validate(Advice, settings, label, "advice")
        if asked.is_empirical:
            message = f"The rule {asked.rule} uses no fit, and has no forecast."
            raise CannotEstimate("no_advice", message, "Give it to `assess`, in the config.")
        stock = self.assessed(validate(ReferencePoints, given, label, "reference_points"), seed)
        wanted = asked.uncertainty == "hindsight" and asked.draws
        found = advise(stock, asked, seed, self.past_revisions() if wanted else [])
        summary = {"status": status(stock.basis.history, stock.points)}
        summary |= {"advice": found.advice} if found.advice else {}
        tables, notices = stock.points.tables | found.tables, stock.points.notices + found.notices
        return Table.of("catch_options", tables, summary, notices)
