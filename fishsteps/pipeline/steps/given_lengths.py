"""Lay out length frequencies that are already raised, where no key needs them as samples."""

from fishsteps.catch import periods
from fishsteps.catch.given_lengths import frequency_table, with_sample_sizes
from fishsteps.pipeline.result import Records, Result, stack


def run(
    *, reads: list[Records], interval: str | None, length_class: float, by_sex: bool
) -> Result[None]:
    """The table of numbers at length."""
    given = stack(reads, "length_frequency")
    assert given is not None
    rows, notices = with_sample_sizes(given)
    interval = interval or periods.coarsest(rows["span"], "quarter")
    table = frequency_table(rows, interval, length_class, by_sex)
    return Result({"length_frequency": table}, {"interval": interval}, notices)
