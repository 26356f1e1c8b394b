"""Retrospective analysis: how the estimates moved as years were added."""

import pandas as pd

QUANTITIES = ["q", "M", "F", "abundance"]


def yearly_means(rates: pd.DataFrame) -> pd.DataFrame:
    """The mean of each rate, and of a cohort's abundance, over each year's intervals."""
    intervals = rates.groupby("interval_start")[QUANTITIES].mean()
    return (
        intervals.groupby(intervals.index.year.astype("int64").rename("year")).mean().reset_index()
    )


def mohns_rho(full: pd.DataFrame, peels: list[pd.DataFrame]) -> dict[str, float]:
    """The mean relative difference between each peel's last year and the full fit in that year.

    Tables are of rates. Only the cells that both fits have are compared.
    """
    cell = ["interval_start", "zone", "sex", "age"]
    differences = []
    for peel in peels:
        year = peel["interval_start"].dt.year
        both = peel[year == year.max()].merge(full, on=cell, suffixes=("", "_full"))
        later = both[[f"{name}_full" for name in QUANTITIES]].mean().set_axis(QUANTITIES)
        differences.append(both[QUANTITIES].mean() / later.where(later > 0) - 1)
    return pd.DataFrame(differences, columns=QUANTITIES).mean().to_dict()
