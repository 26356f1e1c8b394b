"""Unread columns of the landings, judged by the fish that were sampled from them."""

from collections.abc import Iterator

import numpy as np

from fishsteps.inputs.parents import shared_ids
from fishsteps.inputs.screening.checks import (
    Case,
    Fault,
    File,
    Inputs,
    check,
)
from fishsteps.inputs.table.contrasts import cell_numbers, length_contrast
from fishsteps.inputs.table.unread import ROWS_COMPARED
from fishsteps.inputs.wording import listed, quoted

RAISED_APART = ("zone", "fleet", "catch_category", "size_grade")
UNLIKE = Fault(
    "several_groups", "Unlike landings are raised as one.", "Keep one group with `where`."
)


@check(UNLIKE, "landings")
def unlike_landings(landings: File, inputs: Inputs) -> Iterator[Case]:
    """Columns whose groups of landings hold fish of other lengths, and are raised as one."""
    fish = inputs.rows("lengths" if "lengths" in inputs.whole else "ages")
    if landings.unread is None or fish is None:
        return
    frame, some = landings.frame, fish.iloc[:: len(fish) // ROWS_COMPARED + 1]
    ours, theirs, size = shared_ids(some["landing_id"], frame["landing_id"])
    # An id on several rows does not say which of them its fish came from.
    row_of = np.full(size + 1, -1)
    row_of[theirs] = np.arange(len(frame))
    row_of[np.append(np.bincount(theirs, minlength=size + 1)[:size] != 1, True)] = -1
    known = (row_of[ours] >= 0) & (some["length"] > 0).to_numpy() & (some["count"] > 0).to_numpy()
    rows, some = row_of[ours][known], some[known]
    quarter = frame["date"].to_numpy()[rows].astype("datetime64[M]").astype(np.int64) // 3
    keys = [frame[name].cat.codes.to_numpy()[rows] for name in RAISED_APART]
    cell = cell_numbers([quarter, *keys], len(rows))
    for heading, labels in landings.unread.items():
        every, names = labels.cat.codes.to_numpy(), labels.cat.categories
        group = every[rows].astype(np.int64)
        columns = some["length"].to_numpy(), some["count"].to_numpy(), rows, cell, group
        if found := length_contrast(*(column[group >= 0] for column in columns)):
            longer, shorter = (quoted(names[position]) for position in found[:2])
            text = (
                f"{landings.label}: column {quoted(str(heading))} holds {listed(names)}, and the"
                f" fish of {longer} are {found[2] - 1:.0%} longer than those of {shorter}. If"
                " they belong together, list them all under `where`."
            )
            own = landings.headings.get("fleet")
            cure = "columns", {"fleet": [*own.split(":"), heading] if own else heading}
            yield Case(text, landings, np.flatnonzero(every > 0), cure)
