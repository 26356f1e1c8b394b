"""Growth and Z from lengths by date, where there are no landings."""

from functools import partial

import numpy as np
import pandas as pd

from fishsteps.analyses.total_mortality.length_catch_curve import length_catch_curve
from fishsteps.analyses.total_mortality.length_decline import LAST_SHARE_OF_LINF
from fishsteps.catch.given_lengths import effective_fish, with_sample_sizes
from fishsteps.inputs.config.keys import Key
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem, counted, percent
from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.stock.lengths.by_date import (
    LARGEST_CV,
    DatedFit,
    by_date,
    fit_by_date,
    with_limits,
)
from fishsteps.stock.lengths.curves import growth_summary
from fishsteps.stock.lengths.frequencies import decimal_years

PARTS = ["estimate", "se", "lower", "upper"]
SELECTED = 0.95


def run(*, reads: list[Records], key: Key, by_sex: bool) -> Result[None]:
    """Z by the cohorts, and by a length-converted catch curve on the growth that they give."""
    rows, assumed = stack(reads, "lengths"), list[Notice]()
    if (raised := stack(reads, "length_frequency")) is not None:
        rows, assumed = with_sample_sizes(raised)
    assert rows is not None and key.growth is not None
    if (undated := rows[rows["date"].isna()]).size:
        message, first = "Without landings, each measured fish needs its date.", undated.iloc[0]
        raise InputError(
            Problem(
                message, "Add a `date` column, or `inputs.landings`.", first["file"], first["row"]
            )
        )
    parts, notices = _by_sex(rows, by_sex)
    selection, tables, rates, sound = key.selection, [], [], True
    minimum_size = selection.l50 if selection and not selection.range else 0.0
    for sex, own in parts.items():
        time, span = decimal_years(pd.DatetimeIndex(own["date"]), own["span"])
        if raised is not None:
            total = own.groupby("date")["count"].transform("sum")
            own = own.assign(count=own["count"] * effective_fish(own, ["date"]) / total)
        length, count = own["length"].to_numpy(), own["count"].to_numpy(float)
        data, said = by_date(length, count, time, span, minimum_size, raised is not None)
        curve = key.male_growth if sex == "M" and key.male_growth else key.growth
        found = fit_by_date(data, curve, key.seasonal_growth or None, sex)
        tables.append(found.tables)
        rates.append({"sex": sex, "method": "cohorts", **found.estimates()[0].iloc[-1][PARTS]})
        if found.undersized:
            method = "cohorts, below the legal size"
            rates.append({"sex": sex, "method": method, **with_limits(*found.undersized)})
        sound &= found.sound
        more, why = _catch_curve(own, found, data.legal_size)
        rates += [{"sex": sex, "method": "length-converted catch curve", **each} for each in more]
        notices += said + found.notices + why
    joined = {
        name: pd.concat([each[name] for each in tables], ignore_index=True) for name in tables[0]
    }
    Z = None if by_sex or not sound else {part: float(rates[0][part]) for part in PARTS}
    summary = {"Z": Z, "key_method": "joint", "key": {"growth": growth_summary(joined["growth"])}}
    return Result(joined | {"length_mortality": pd.DataFrame(rates)}, summary, assumed + notices)


def _by_sex(rows: pd.DataFrame, by_sex: bool) -> tuple[dict[str, pd.DataFrame], list[Notice]]:
    notices = [
        Notice(
            "rows_pooled",
            f"The lengths of {counted(count, name)} were added up.",
            "To fit one, choose it with `where`.",
            level="note",
        )
        for name in ("zone", "fleet")
        if (count := rows[name].nunique()) > 1
    ]
    if not by_sex:
        return {"all": rows}, notices
    if part := float(rows["count"][~rows["sex"].isin(["F", "M"])].sum() / rows["count"].sum()):
        message = f"Unsexed fish, {percent(part)} of all, are not in the fit."
        notices.append(
            Notice(
                "rows_set_aside", message, "Set `cohorts.by_sex: false` to use them.", share=part
            )
        )
    return {sex: rows[rows["sex"] == sex] for sex in "FM"}, notices


def _catch_curve(
    rows: pd.DataFrame, found: DatedFit, legal_size: float
) -> tuple[list[dict[str, float]], list[Notice]]:
    if found.growth.moults:
        return [], []
    (estimates, covariance), growth = found.estimates(), found.growth.values[0]
    of = np.array([estimates["parameter"] == name for name in ("linf", "k")]) * 1.0
    pair = of @ covariance @ of.T
    fit = partial(
        length_catch_curve,
        rows["length"],
        rows["count"],
        linf=growth["linf"],
        k=growth["k"],
        date=rows["date"],
        linf_se=pair[0, 0] ** 0.5,
        k_se=pair[1, 1] ** 0.5,
        linf_k_covariance=pair[0, 1],
        length_cv=min(growth["linf_sd"] / growth["linf"], LARGEST_CV),
    )
    selected = found.tables["length_selectivity"].query(f"estimate >= {SELECTED}")["length"].min()
    longest = LAST_SHARE_OF_LINF * growth["linf"]
    try:
        try:
            curve = fit(lengths=(legal_size, longest)) if 0 < legal_size < longest else fit()
        except CannotEstimate:
            # With few classes the peak is often a cohort, and the gear is full well before it.
            if legal_size or not selected < longest:
                raise
            curve = fit(lengths=(selected, longest))
    except CannotEstimate as reason:
        message = f"There is no length-converted catch curve. {reason.notice.message}"
        return [], [Notice("no_catch_curve", message, level="note")]
    Z = curve.estimates.set_index("parameter").loc["Z"]
    # Their remedies name settings that only the analysis has.
    remedy = "For other classes or another growth curve, add the analysis `length_catch_curve`."
    said = [
        Notice(n.code, f"The length-converted catch curve: {n.message}", remedy, level="note")
        for n in curve.notices
    ]
    return [{part: float(Z[part]) for part in PARTS}], said
