"""Unread columns of landings and hauls, judged by the fish that came from them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fishsteps.inputs.parents import shared_ids
from fishsteps.inputs.screening.checks import (
    Case,
    Fault,
    File,
    Inputs,
    check,
)
from fishsteps.inputs.screening.unread import (
    MOST_GROUPS,
    ROWS_COMPARED,
    UNREAD,
    Column,
)
from fishsteps.inputs.wording import plain, quoted, setting
from fishsteps.messages import Notice, counted, graded

RAISED_APART = ("zone", "fleet", "catch_category", "size_grade")
UNLIKE = Fault(
    "several_groups", "Unlike landings are raised as one.", "Keep one group with `where`."
)
LEAST_RATIO = 1.5
FEWEST_HAULS = 10
AGREEMENT = 0.6
EQUIPMENT = re.compile(r"vessel|ship|boat|platform|mesh|liner")
FROM_THE_CATCH = re.compile(r"presen|caught|positive|zero|empty")
RECORDING = re.compile(r"recorded|sorted|counted|sampled|measured|processed|status|success")
CATCH = re.compile(r"catch|caught|biomass|^total(n|no|num|number|count|weight|wt|wgt)?(kg|g)?$")
AMOUNT = re.compile(r"total|weight|wgt|count|number|fish|^(n|no)$|(wt|kg)$")
NOT_OF_THE_SPECIES = re.compile(r"all|other|haul(no|number)|station|stratum|species")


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
    rows, some = row_of[ours][row_of[ours] >= 0], some[row_of[ours] >= 0]
    quarter = frame["date"].to_numpy()[rows].astype("datetime64[M]").astype(np.int64) // 3
    keys = [quarter, *(frame[name].cat.codes.to_numpy()[rows] for name in RAISED_APART)]
    for heading, labels in landings.unread.items():
        every = labels.cat.codes.to_numpy(np.int64)
        column = Column(heading, labels.cat.categories.tolist(), every[rows])
        if found := column.contrast(
            some["length"].to_numpy(), some["count"].to_numpy(), rows, keys
        ):
            text = (
                f"{landings.label}: {column.holds}, and the fish of {quoted(found[0])} are"
                f" {found[2] - 1:.0%} longer than those of {quoted(found[1])}. If they belong"
                " together, list them all under `where`."
            )
            own = landings.headings.get("fleet")
            cure = "columns", {"fleet": [*own.split(":"), heading] if own else heading}
            yield Case(text, landings, np.flatnonzero(every > 0), cure)


def unlike_hauls(hauls: pd.DataFrame, unread: pd.DataFrame, ignore_totals: bool) -> list[Notice]:
    """Columns that say something of the `hauls`' catches which the abundance overlooks.

    `unread` has each haul's id and file, and its other columns as text, named unread:HEADING.
    """
    own = unread.drop_duplicates("haul_id").set_index("haul_id").reindex(hauls["haul_id"])
    notices: dict[str, list[Notice]] = defaultdict(list)
    for name in own.columns.drop("file"):
        heading, texts = name.removeprefix(UNREAD), own[name].astype("str").set_axis(hauls.index)
        if texts.nunique() < 2:
            continue
        numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
        numeric = numbers.count() == texts.count()
        label, found = own["file"].dropna().iloc[0], None
        if numeric and not ignore_totals:
            found = _catch_column(hauls, numbers, heading, f"{label}: column {quoted(heading)}")
        # Other numbers, such as depth, describe the haul's place and not how it was made.
        if not found and (not numeric or texts.nunique() == 2 or EQUIPMENT.search(plain(heading))):
            found = _groups(hauls, texts, heading, label)
        if found:
            notices[found.code].append(found)
    return [_as_one(kind) for kind in notices.values()]


def _as_one(notices: list[Notice]) -> Notice:
    """The gravest, with the others among its details."""
    first, *others = sorted(notices, key=lambda notice: -(notice.share or 0))
    return replace(first, details=(*(other.message for other in others), *first.details))


def _is_catch(values: pd.Series, caught: pd.Series, heading: str) -> bool:
    """Whether a column holds this species' catch, going by the hauls that have lengths."""
    if caught.empty or NOT_OF_THE_SPECIES.search(heading) or (values > 0).mean() < 0.9:
        return False
    if len(caught) < FEWEST_HAULS or min(values.nunique(), caught.nunique()) < 3:
        return bool(CATCH.search(heading))
    if np.isclose(values, caught).mean() > 0.3:
        return True
    # The catch of all species does not follow that of one.
    follows = values.rank().corr(caught.rank()) > AGREEMENT
    return bool(follows and (CATCH.search(heading) or AMOUNT.search(heading)))


def _catch_column(
    hauls: pd.DataFrame, values: pd.Series, heading: str, label: str
) -> Notice | None:
    """A column that holds the haul's catch, and shows more than the lengths do."""
    caught, open_ = hauls["caught"], hauls["total_number"].isna()
    some = open_ & (caught > 0) & values.notna()
    missed = open_ & (caught == 0) & (values > 0)
    # Lengths of a fixed number of fish do not follow the catch, but its zeros do.
    empty = values[open_ & (caught == 0)]
    zeros = CATCH.search(plain(heading)) and (empty == 0).mean() > 0.5 and (values[some] > 0).all()
    if not (zeros or _is_catch(values[some], caught[some], plain(heading))):
        return None
    ignore = f"If it is not this species' catch, set {setting('columns', {'total_number': None})}."
    weighed = re.search(r"weight|wgt|biomass|kg|wt|\bg\b", heading, re.I)
    counts = not weighed and (values[some] >= caught[some] - 0.5).mean() > 0.9
    if counts and (share := 1 - caught[open_].sum() / np.fmax(values, caught)[open_].sum()) > 0.02:
        message = (
            f"{label} looks like each haul's whole catch, and holds more fish than the lengths."
        )
        use = f"On `survey_hauls`, set {setting('columns', {'total_number': heading})}."
        return graded("survey_catch_unread", message, f"{use} {ignore}", share=share, of="fish")
    if missed.any():
        message = (
            f"{label} shows a catch in {counted(missed.sum(), 'haul')} with no lengths, which "
            "count as empty."
        )
        remedy = f"Give the hauls a `total_number`, blank where it is not known. {ignore}"
        details = [f"haul {name}" for name in hauls["haul_id"][missed]]
        share = float(values[missed].sum() / values[values > 0].sum())
        return graded("survey_catch_unread", message, remedy, details, share=share, of="catch")
    return None


def _groups(hauls: pd.DataFrame, texts: pd.Series, heading: str, label: str) -> Notice | None:
    """A column whose groups of hauls catch differently, or that changes from year to year."""
    sizes = texts.value_counts()
    if len(sizes) > MOST_GROUPS or FROM_THE_CATCH.search(plain(heading)):
        return None
    if hauls["level"][texts.notna()].isna().all():
        return None
    names, size = sizes.index.tolist(), len(hauls)
    column = Column(heading, names, sizes.index.get_indexer(texts))
    keys = [hauls["survey"].to_numpy(), hauls["stratum"].to_numpy()]
    found = column.contrast(hauls["level"].to_numpy(), np.ones(size), np.arange(size), keys)
    by_survey = texts.groupby([hauls["series"], hauls["survey"]])
    found = found if found and found[2] >= LEAST_RATIO else None
    catches = hauls["caught"].groupby(texts).sum()
    if (found or RECORDING.search(plain(heading))) and catches.min() == 0 < catches.max():
        said = f"no haul of {quoted(catches.idxmin())} has a catch, as if none was recorded"
        keep = catches.idxmax()
    elif found:
        keep, low, _ = found
        said = f"hauls of {quoted(keep)} catch far more than those of {quoted(low)}"
    elif (
        EQUIPMENT.search(plain(heading))
        and by_survey.nunique().max() == 1
        and by_survey.first().groupby("series").nunique().max() > 1
    ):
        said, keep = "it changes between years, which can look like a change in the stock", names[0]
    else:
        return None
    every = [*names, *([""] if texts.isna().any() else [])]
    message = f"{label}: {column.holds}, and {said}. All the hauls are averaged alike."
    remedy = (
        f"On `survey_hauls`, keep one, as in {setting('where', {heading: keep})}. If they are "
        f"parts of the surveyed area, set {setting('columns', {'stratum': heading})}. If they "
        f"belong together, set {setting('where', {heading: every})}."
    )
    share = float(np.mean(texts != keep))
    return graded("survey_hauls_unlike", message, remedy, share=share, of="hauls")
