"""Selection by length, against a cover, a paired gear or a known population (Chapman 1961, 4)."""

from typing import Annotated, get_args

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from fishsteps.analyses.checks import require, vectors
from fishsteps.analyses.method import Analysis, Column, Method, Pooling
from fishsteps.analyses.selectivity.curves import (
    Curve,
    Design,
    above_edge,
    equivalent_edge,
    fit_curve,
    selection_plot,
    too_sharp,
)
from fishsteps.arrays import Floats
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.config.base import Section
from fishsteps.messages import CannotEstimate, Notice
from fishsteps.numerics.dispersion import count_notices
from fishsteps.numerics.inference import estimates_frame

__all__ = ["covered_selectivity", "known_selectivity", "paired_selectivity"]

REFERENCES = ("cover", "control", "population")


def covered_selectivity(
    length: ArrayLike,
    catch: ArrayLike,
    cover: ArrayLike,
    *,
    curve: Curve = "logistic",
    sampled: tuple[float, float] = (1, 1),
    overdispersion: bool = True,
) -> Analysis:
    """Fit a selection curve to the fish that a codend kept and those that passed into its cover.

    Parameters
    ----------
    length
        The midpoint of each length class, in any unit.
    catch, cover
        The numbers of fish counted in the codend and in the cover.
    curve
        "logistic", "probit" or "knife_edge".
    sampled
        The shares of the codend's fish and of the cover's fish that were measured.
    overdispersion
        Widen the standard errors if the counts scatter more than chance explains.

    Returns
    -------
    Analysis
        `L50`, `L25`, `L75` and `selection_range`, in the unit of the lengths. A knife edge has only
        `edge`.

    Examples
    --------
    >>> from fishsteps import covered_selectivity
    >>> fit = covered_selectivity([20, 25, 30], catch=[10, 50, 90], cover=[90, 50, 10])
    >>> round(fit["L50"], 1), round(fit["selection_range"], 1)
    (25.0, 5.0)
    """
    table, (lengths, kept, escaped) = _classes(length, catch, "cover", cover, curve)
    offsets = _log_sampled(sampled)
    population = kept / sampled[0] + escaped / sampled[1]
    observed = kept / sampled[0] / population
    largest_escaped, smallest_kept = lengths[escaped > 0][-1], lengths[kept > 0][0]
    if curve == "knife_edge":
        if largest_escaped < smallest_kept:
            # No class is split, so the edge can be anywhere between two of them.
            gap = largest_escaped, smallest_kept
            return _knife_edge(
                table.assign(observed=observed), np.mean(gap), np.ptp(gap) ** 2 / 12, gap
            )
        edge, by_catch, by_all = equivalent_edge(lengths, kept, population)
        variance = (by_catch + by_all / sampled[0]) ** 2 @ kept + (
            by_all / sampled[1]
        ) ** 2 @ escaped
        return _knife_edge(table.assign(observed=observed), edge, variance)
    if largest_escaped <= smallest_kept:
        raise too_sharp()
    design = Design(
        np.column_stack([kept, escaped]),
        lambda retained, lost, _: np.column_stack([retained, lost]) + offsets,
        lambda *_: observed,
        needs_plateau=False,
    )
    return fit_curve(table, design, curve, overdispersion)


def paired_selectivity(
    length: ArrayLike,
    catch: ArrayLike,
    control: ArrayLike,
    *,
    curve: Curve = "logistic",
    split: float | None = None,
    sampled: tuple[float, float] = (1, 1),
    overdispersion: bool = True,
) -> Analysis:
    """Selection from a gear's catch beside that of an unselective `control`.

    Given a class's total, the catch is binomial with odds lambda S(length), which replaces the
    ratio in (4.7). The `split`, lambda / (1 + lambda), is estimated unless it is given.
    """
    table, (lengths, kept, others) = _classes(length, catch, "control", control, curve)
    require(
        split is None or 0 < split < 1, "`split` is not a fraction.", "Give 0.5 for equal gears."
    )
    offset = float(np.subtract(*_log_sampled(sampled)))
    ratio = kept / np.where(others > 0, others, np.nan)
    if curve == "knife_edge":
        require(split is None, "A knife edge makes no use of `split`.", "Remove it.")
        edge, by_catch, by_control = equivalent_edge(lengths, kept, others)
        power = kept.sum() / (above_edge(lengths, edge) @ others)
        variance = by_catch**2 @ kept + by_control**2 @ others
        return _knife_edge(table.assign(observed=ratio / power), edge, variance)

    def log_power(own: Floats) -> float:
        return offset + (own[0] if split is None else special.logit(split))

    design = Design(
        np.column_stack([kept, others]),
        lambda retained, _, own: np.column_stack([retained + log_power(own), np.zeros(len(kept))]),
        lambda _, own: ratio / np.exp(log_power(own)),
        start=(np.log(1.5 * kept.sum() / others.sum()) - offset,) if split is None else (),
        scale=("split", lambda _, own: special.expit(own[0])) if split is None else None,
        needs_plateau=split is None,
    )
    return fit_curve(table, design, curve, overdispersion)


def known_selectivity(
    length: ArrayLike,
    catch: ArrayLike,
    population: ArrayLike,
    *,
    curve: Curve = "logistic",
    overdispersion: bool = True,
) -> Analysis:
    """Selection from a catch out of a `population` whose shares p at length are known exactly.

    The catch is Poisson with mean gamma p S(length) (4.4), gamma being profiled out.
    """
    table, (lengths, kept, shares) = _classes(length, catch, "population", population, curve)
    message = "Fish were caught at a length that the population lacks."
    require(shares.all(), message, "If the population was only sampled, call it `control`.")

    def retention(fitted: Floats, _: object = None) -> Floats:
        return kept / shares * (shares @ fitted) / kept.sum()

    if curve == "knife_edge":
        edge, by_catch, _ = equivalent_edge(lengths, kept, shares)
        table["observed"] = retention(above_edge(lengths, edge))
        return _knife_edge(table, edge, by_catch**2 @ kept)
    log_shares = np.log(shares)
    design = Design(
        kept[None],
        lambda retained, *_: (retained + log_shares)[None],
        retention,
        scale=("share_retained", lambda fitted, _: shares @ fitted / shares.sum()),
    )
    return fit_curve(table, design, curve, overdispersion)


def _classes(
    length: ArrayLike, catch: ArrayLike, name: str, reference: ArrayLike, curve: str
) -> tuple[pd.DataFrame, Floats]:
    """Rows of one length added up, and classes without fish, which say nothing, passed over."""
    choices = get_args(Curve)
    require(curve in choices, f"There is no curve {curve!r}.", f"Use {', '.join(choices)}.")
    lengths, kept, others = vectors(signed=(), length=length, catch=catch, **{name: reference})
    distinct, index = np.unique(lengths.round(9), return_inverse=True)
    columns = np.array([distinct, np.bincount(index, kept), np.bincount(index, others)])
    lengths, kept, others = columns = columns[:, columns[1:].any(axis=0)]
    if len(lengths) < 3 or not kept.any() or not others.any():
        message = (
            f"Selection needs three length classes or more, and fish in both catch and {name}."
        )
        raise CannotEstimate("too_few_data", message, "Add data.")
    if np.average(lengths, weights=kept) <= np.average(lengths, weights=others) * (1 + 1e-9):
        raise CannotEstimate(
            "no_selection",
            f"The fish in the catch are no longer than those in the {name}, so retention does not "
            "rise with length.",
            "Check that the two columns are not swapped.",
        )
    return pd.DataFrame(columns.T, columns=["length", "catch", name]), columns


def _log_sampled(sampled: tuple[float, float]) -> Floats:
    fine = len(sampled) == 2 and all(0 < each <= 1 for each in sampled)
    require(fine, "`sampled` is not two fractions.", "Give [1, 0.25] if a quarter was measured.")
    return np.log(np.asarray(sampled, dtype=float))


def _knife_edge(
    table: pd.DataFrame,
    edge: float,
    variance: float,
    limits: tuple[float, float] | None = None,
) -> Analysis:
    length, catch = table["length"].to_numpy(), table["catch"].to_numpy()
    estimates = estimates_frame(["edge"], edge, np.sqrt(variance))
    if limits:
        estimates.loc[0, ["lower", "upper"]] = limits
    fitted, notices = above_edge(length, edge), count_notices(catch)
    stray = catch[length < edge - np.diff(length).min()].sum() / catch.sum()
    if stray > 0.02:
        message = f"{stray:.0%} of the catch is well below the edge, so selection is gradual."
        notices.append(Notice("poor_fit", message, "Set `curve: logistic`."))
    lower, upper = estimates.loc[0, ["lower", "upper"]]
    reading = (
        f"A gear that kept every fish longer than {edge:.4g} (95% confidence interval {lower:.4g} "
        f"to {upper:.4g}), and no other, would give a catch of the same mean length as this one."
    )
    ends = [min(length[0], edge), edge, edge + 1e-9, max(length[-1], edge + 1e-9)]
    tables = {
        "lengths": table.assign(fitted=fitted),
        "curve": pd.DataFrame({"length": ends, "retention": [0.0, 0.0, 1.0, 1.0]}),
    }
    return Analysis(estimates, reading, tables, (selection_plot(band=False),), tuple(notices))


Share = Annotated[float, Field(gt=0, le=1)]


class Settings(Section):
    """Settings of `selectivity`."""

    curve: Curve = "logistic"
    """The shape of the selection."""
    sampled: tuple[Share, Share] = (1, 1)
    """The shares measured of the catch, and of the cover or control."""
    split: Annotated[float, Field(gt=0, lt=1)] | None = None
    """With a control, the share of the fish that enter the selective gear, if it is known."""
    overdispersion: bool = True
    """Widen the standard errors when the counts scatter by more than chance."""


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    found = [name for name in REFERENCES if name in table]
    require(
        len(found) == 1,
        "The table needs exactly one of the columns `cover`, `control` and `population`.",
        "Name the file's column under `columns`, as in {cover: Escaped}.",
    )
    name = found[0]
    for each in ("catch", name):
        refuse_rows(table, table[each].isna(), each, "The cell is blank.", "Write 0 for no fish.")
    require(name == "control" or settings.split is None, "`split` needs a `control`.", "Remove it.")
    columns = table["length"], table["catch"], table[name]
    options = settings.model_dump(exclude={"split", "sampled"})
    if name == "cover":
        return covered_selectivity(*columns, sampled=settings.sampled, **options)
    if name == "control":
        return paired_selectivity(
            *columns, split=settings.split, sampled=settings.sampled, **options
        )
    return known_selectivity(*columns, **options)


METHOD = Method(
    title="Size selection of a gear",
    source="Chapman (1961), equations 4.2 to 4.7",
    columns={
        "length": Column(unit="length"),
        "catch": Column(allows_blanks=True),
        **{name: Column(required=False) for name in REFERENCES},
    },
    settings=Settings,
    run=_run,
    pooling=Pooling(("length",), may_add_up=True, compared=("L50", "edge")),
)
