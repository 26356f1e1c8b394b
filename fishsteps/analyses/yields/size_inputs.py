"""The life history and the fishing of late that `size_limit` needs, from a run's own fit."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.analyses.method import Pipeline
from fishsteps.analyses.yields.steady_lengths import steady_stock
from fishsteps.bins import recording_step
from fishsteps.catch.periods import birthday_fraction
from fishsteps.messages import CannotEstimate, Notice, percent
from fishsteps.numerics.inference import critical_value

RECENT_YEARS = 5
POOR_FIT = 0.08
GROWTH_RATES = np.geomspace(0.02, 3, 300)
OWN_FILE = "Give the analysis a `file` with the growth, the selection, M and F."


def life_history(pipeline: Pipeline, _: object) -> tuple[pd.DataFrame, list[Notice]]:
    """A row for each sex, with the columns of the method's file."""
    tables, summary = pipeline.tables, pipeline.summary
    if not summary["fit"].get("converged") or not summary["fit"].get("separable"):
        raise CannotEstimate("no_input", "The fit does not tell F from M.", OWN_FILE)
    fishing, by_sex, years = _fishing(tables, summary)
    caught = tables["length_frequency"]
    year = caught["interval_start"].dt.year
    recent = caught[year > year.max() - RECENT_YEARS]
    width = max(pipeline.length_class, recording_step(caught["length"], fewest=5))
    rows, notices = [], []
    for sex, at_age in _length_at_age(pipeline, width).groupby("sex", observed=True):
        ages = _ages(pipeline, sex)
        linf, k, t0, cv = _growth(at_age)
        own = recent[same] if (same := recent["sex"] == sex).any() else recent
        shares = (own["number"] / own["number"].sum()).to_numpy()
        stock, counts = steady_stock(
            own["length"].to_numpy(), 1000 * shares, width, linf, cv, fishing["M"] / k
        )
        # Here F is free, so that a stock that is not steady does not bend the selection.
        point = stock.fit(counts)
        # The peaks of moults or of year classes do not matter here, so the shares are added up.
        misfit = np.abs(np.cumsum(stock.shares(point) - counts / 1000)).max()
        if misfit > POOR_FIT or linf > 1.5 * caught["length"].max():
            message = (
                f"A growth curve with an L∞ of {linf:.4g}, and a selection that rises with length, "
                f"describe the catch of sex {sex} poorly. The share below a length is out by up to "
                f"{percent(misfit)}, and the largest class is {caught['length'].max():g}."
            )
            notices.append(Notice("poor_fit", message, OWN_FILE))
        rows.append(
            {"sex": sex, "linf": linf, "k": k, "t0": t0, "length_cv": cv}
            | {"sl50": point[1], "sl95": point[1] + point[2]}
            | {"first_age": ages[0], "last_age": ages[1], **fishing}
            | {"F": fishing["F"] * by_sex.get(sex, 1.0)}
        )
    message = (
        f"The present fishing is the mean of {years}. Growth, selection and one M for all ages "
        "come from the fit, and are in the table `life_history`."
    )
    return pd.DataFrame(rows), [*notices, Notice("taken_from_fit", message, level="note")]


def _ages(pipeline: Pipeline, sex: object) -> list[float]:
    """The first and last of the ages that the fit's F is a mean of."""
    if ages := pipeline.summary["fit"].get("fbar_ages"):
        return ages
    rates = pipeline.tables["rates"]
    own = rates["age"].to_numpy()[(rates["sex"] == sex).to_numpy()]
    return [own.min(), own.max()]


def _fishing(
    tables: Mapping[str, pd.DataFrame], summary: Mapping[str, Any]
) -> tuple[dict[str, float], dict[Any, float], str]:
    """M, and the F and the yearly effort of the last whole years, with the errors of M and F.

    With them come each sex's F over the mean, where the fit tells it, and the years in words.
    """
    effort, yearly = tables.get("effort"), pd.Series(dtype=float)
    if effort is not None and effort["fleet"].nunique() <= 1:
        by_year = effort.groupby(effort["date"].dt.year)
        yearly, ends = by_year["effort"].sum(), by_year["date"].max().dt.month
        yearly = yearly.iloc[:-1] if ends.iloc[-1] < ends.median() else yearly
    by_sex = {}
    M, F, Z = (summary.get(name) or {} for name in "MFZ")
    if (rates := tables.get("rates")) is not None and "stock" not in tables:
        year = rates["interval_start"].dt.year
        years = yearly.index.intersection(year.unique())[-RECENT_YEARS:]
        if years.empty:
            raise CannotEstimate("no_input", "It needs the effort of one fleet.", OWN_FILE)
        rates = rates[year.isin(years)]
        sexes = rates.groupby("sex", observed=True)
        own = {sex: np.average(rows["q"], weights=rows["effort"]) for sex, rows in sexes}
        q = sum(own.values()) / len(own)
        by_sex = {sex: each / q for sex, each in own.items()}
        now = q * yearly[years].mean() / rates["zone"].nunique()
        cv = (F["se"] or 0) / F["estimate"]
    else:
        stock = tables["stock"].dropna(subset="fbar").tail(RECENT_YEARS)
        years, now = pd.Index(stock["year"]), stock["fbar"].mean()
        cv = np.log(stock["fbar_upper"] / stock["fbar"]).mean() / critical_value()
    variances = [(each.get("se") or 0) ** 2 for each in (M, F, Z)]
    product = 2 * np.sqrt(variances[0] * variances[1])
    correlation = (variances[2] - sum(variances[:2])) / product if product and Z else 0.0
    found = {"M": M["estimate"], "M_se": variances[0] ** 0.5, "F": now, "F_se": now * cv}
    found |= {"correlation": np.clip(correlation, -1, 1), "effort": yearly.reindex(years).mean()}
    return found, by_sex, f"{years.min()} to {years.max()}"


def _length_at_age(pipeline: Pipeline, width: float) -> pd.DataFrame:
    """The mean length and its SD by sex and exact age, with a weight for each row."""
    tables, caught = pipeline.tables, pipeline.tables["length_frequency"]
    if "growth_curve" in tables:
        curve = tables["growth_curve"]
        return curve[curve["length"] >= caught["length"].min()].assign(weight=1)
    if "key" not in tables:
        raise CannotEstimate("no_input", "The run has no lengths at age.", OWN_FILE)
    key = tables["key"]
    # The gear takes only the largest of the young, and a plus group has no one age.
    first = min(_ages(pipeline, sex)[0] for sex in tables.get("rates", key)["sex"].unique())
    used = (key["age"] >= first) & (key["age"] < (pipeline.plus_group or np.inf))
    cell = ["interval_start", "zone", "sex", "length"]
    used &= key["measured_sex"].astype("str") == key["sex"].astype("str")
    fish = key.loc[used, [*cell, "age", "proportion"]].merge(caught[[*cell, "number"]], on=cell)
    day = fish["interval_start"].dt.day_of_year.to_numpy()
    gaps = np.diff(np.unique(day))
    # The first days of one interval differ by one in a leap year.
    middle = (day - 1 + gaps[gaps > 1].min(initial=365) / 2) / 365
    age = fish["age"] + ((middle - birthday_fraction(pipeline.birthday)) % 1).round(2)
    weight, length = fish["number"] * fish["proportion"], fish["length"] + width / 2
    sums = pd.DataFrame({"weight": weight, "length": weight * length, "square": weight * length**2})
    sums = sums.groupby([fish["sex"], age], observed=True).sum()
    sums = sums[sums["weight"] > 0]
    mean = sums["length"] / sums["weight"]
    variance = sums["square"] / sums["weight"] - mean**2 - width**2 / 12
    return sums.assign(length=mean, sd=np.sqrt(variance.clip(lower=0))).reset_index()


def _growth(at_age: pd.DataFrame) -> tuple[float, float, float, float]:
    """L∞, k, t0 and the CV of length. For a given k the curve is a straight line in exp(-k age)."""
    age, length, weight = (at_age[name].to_numpy(float) for name in ("age", "length", "weight"))
    weight = weight / weight.sum()
    x = np.exp(-GROWTH_RATES[:, None] * (age - age.min()))
    centred = x - (x @ weight)[:, None]
    spread, product = centred**2 @ weight, centred * length @ weight
    best = np.argmax(product**2 / spread)
    slope, k = product[best] / spread[best], GROWTH_RATES[best]
    if len(np.unique(age // 1)) < 3 or not slope < 0:
        raise CannotEstimate("no_input", "The fitted ages do not show a growth curve.", OWN_FILE)
    linf = length @ weight - slope * x[best] @ weight
    cv = np.clip(at_age["sd"].to_numpy() / length @ weight, 0.02, 0.3)
    return linf, k, age.min() + np.log(-slope / linf) / k, cv
