"""Gather the refits of a state-space fit into a panel's checks."""

from fishsteps.fits.refit import Refit
from fishsteps.fits.state_space import StateSpaceFit
from fishsteps.messages import Notice
from fishsteps.pipeline.result import Result

NO_BOOTSTRAP = Notice(
    "setting_unused",
    "This fit has no bootstrap. Its confidence intervals hold the sampling error.",
    "Remove `fit.bootstrap`.",
    level="note",
)


def run(
    *,
    fit: StateSpaceFit,
    shards: list[dict[int, Refit]],
    retrospective: Result | None,
    bootstrap: int,
) -> Result[None]:
    """The residuals, the skill of the hindcasts, and what the refits show."""
    refits = {place: refit for shard in shards for place, refit in shard.items()}
    hindcasts = retrospective.tables.get("hindcasts") if retrospective else None
    found = fit.panel().judge([refits[place] for place in sorted(refits)], hindcasts)
    return Result(found.tables, found.summary, found.notices + [NO_BOOTSTRAP] * bool(bootstrap))
