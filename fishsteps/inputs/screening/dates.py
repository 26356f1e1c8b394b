"""Dates that are valid, and still likely to put rows in the wrong year."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fishsteps.inputs.screening.checks import Case, Fault, File, Inputs, check
from fishsteps.inputs.wording import quoted

STRAY_DATE = Fault(
    "stray_date", "Some dates lie decades from the rest.", "Check them for typing errors."
)
OVER_NEW_YEAR = Fault(
    "survey_over_new_year",
    "A survey falls on either side of New Year, and its ages are taken as those on each date.",
    "If the ages are those of one side in every winter, date all the rows on that side.",
)


@check(STRAY_DATE)
def stray_years(inputs: Inputs) -> Iterator[Case]:
    """A few rows dated decades away from all the others, as when 2018 is typed 2081."""
    dated = []
    for file in (file for file in inputs.files if "date" in file.frame):
        date = file.frame["date"].to_numpy().view(np.int64)
        changes = np.flatnonzero(np.r_[True, date[1:] != date[:-1]])
        changes = changes[~np.isnat(date[changes].view("datetime64[us]"))]
        years = date[changes].view("datetime64[us]").astype("datetime64[Y]").astype(int) + 1970
        dated.append((file, changes, years))
    every = np.concatenate([years for _, _, years in dated] or [np.empty(0, dtype=int)])
    present = np.unique(every)
    for era in np.split(present, np.flatnonzero(np.diff(present) > 15) + 1):
        if len(era) == 1 and (every == era[0]).sum() <= min(3, len(every) / 5):
            for file, changes, years in dated:
                for position in changes[years == era[0]]:
                    case = file.case(
                        np.array([position]), f"{era[0]} is far from every other year."
                    )
                    yield replace(
                        case, positions=np.flatnonzero(file.frame["date"].dt.year == era[0])
                    )


@check(OVER_NEW_YEAR, "indices")
def winter_surveys(file: File, _: Inputs) -> Iterator[Case]:
    """A series at age that is dated before New Year in some winters, and after it in others."""
    frame = file.frame.reset_index(drop=True)
    dated = frame["span"].isin(["day", "month"]) & frame["age"].notna() & frame["start"].isna()
    if not dated.any():
        return
    # Counted from November, so that a winter lies within one year.
    winter, month = np.divmod(frame["date"].to_numpy().astype("datetime64[M]").astype(int) + 2, 12)
    for name, rows in frame[dated].groupby("series", observed=True).groups.items():
        late = month[rows] >= 2
        apart = not np.isin(winter[rows][late], winter[rows][~late]).any()
        if month[rows].max() < 4 and apart and 0 < late.mean() < 1:
            fewer, side = (late, "after") if late.mean() < 0.5 else (~late, "before")
            text = f"{quoted(name)} is dated {side} New Year here, unlike in its other winters."
            yield file.case(rows[fewer].to_numpy(), text)
