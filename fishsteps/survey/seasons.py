"""Which hauls make one survey."""

import pandas as pd

from fishsteps.survey.cases import Cases

LONGEST_PAUSE = pd.Timedelta(days=75)
LONGEST_SURVEY = pd.Timedelta(days=150)
PERIODS = {"half": ("H{}", 6), "quarter": ("Q{}", 3), "month": ("M{:02}", 1)}


def _period(dates: pd.Series, split: str) -> pd.Series:
    name, months = PERIODS[split]
    return ((dates.dt.month - 1) // months + 1).map(name.format)


def name_surveys(hauls: pd.DataFrame, split: str, cases: Cases) -> pd.DataFrame:
    """Give each haul a year and a survey. With `auto`, hauls that have a survey keep it."""
    hauls = hauls.sort_values(["date", "haul_id"])
    dates, given = hauls["date"], hauls["survey"]
    year = dates.dt.year.astype("int64")
    if split == "auto":
        loose = dates[given.isna()]
        run = ((loose.diff() > LONGEST_PAUSE) | (loose.dt.year.diff() != 0)).cumsum()
        names = _period(loose.groupby(run).transform("median"), "quarter")
        survey = given.fillna(names.where(hauls["span"] != "year", "all"))
    else:
        survey = "all" if split == "year" else _period(dates, split)
    hauls = hauls.assign(year=year, survey=survey)

    for its_year, names in hauls.groupby("year")["survey"].unique().items():
        if len(names) > 1:
            cases.add("surveys_apart", f"{its_year}: {', '.join(sorted(names))}")
    for (its_year, name), some in hauls.groupby(["year", "survey"]):
        first, last = some["date"].min(), some["date"].max()
        paused = (some["date"].diff() > LONGEST_PAUSE).any()
        if last - first > LONGEST_SURVEY or paused or given[some.index].nunique() > 1:
            cases.add("surveys_pooled", f"{its_year} {name}: {first:%d %b} to {last:%d %b}")
    for its_year in year[(year.diff() == 1) & (dates.diff() <= pd.Timedelta(days=31))]:
        cases.add("survey_over_new_year", f"{its_year - 1} to {its_year}")
    return hauls
