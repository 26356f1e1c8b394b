"""Another model's results, in place of a fit."""

import numpy as np

from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.stock.given import GivenFit, given_fit


def run(
    *, reads: list[Records], last_age_is_plus: bool, sd: float, fbar_ages: list[int] | None
) -> Result[GivenFit]:
    """The stock by year and by age, as a fit would give them."""
    rows, biology = stack(reads, "assessment"), stack(reads, "biology")
    assert rows is not None
    span = (fbar_ages[0], fbar_ages[1]) if fbar_ages else None
    fit, notices = given_fit(rows, [] if biology is None else [biology], last_age_is_plus, sd, span)
    last, basis = fit.stock.iloc[-1], fit.given
    parts = {"estimate": "", "lower": "_lower", "upper": "_upper"}
    latest = {
        name: {part: last[name + suffix] for part, suffix in parts.items()}
        for name in fit.quantities
        if not np.isnan(last[name])
    }
    about = {
        "method": "given",
        "fbar_ages": list(fit.fbar_ages),
        "recruit_age": basis.recruit_age,
        "plus_group": int(basis.ages[-1]) if last_age_is_plus else None,
        "catch_is_weight": True,
    }
    summary = {"fit": about, "last_year": {"year": basis.last_year, **latest}}
    tables = {"stock": fit.stock, "stock_at_age": fit.stock_at_age}
    return Result(tables, summary, notices, value=fit)
