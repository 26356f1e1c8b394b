"""Length cohort analysis: abundance and fishing mortality from the catch by length."""

from collections.abc import Iterator
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator
from scipy import linalg, special

from fishsteps.analyses.checks import positive, require, vectors
from fishsteps.analyses.growth.parameters import GROWTH, GivenGrowth, covariance_matrix
from fishsteps.analyses.length_cohort.classes import usable_classes, yearly_catch
from fishsteps.analyses.length_cohort.equations import (
    Cohort,
    back_calculate,
    mortality_errors,
    width_errors,
)
from fishsteps.analyses.method import Analysis, Column, FromPipeline, Layer, Method, Plot, Pooling
from fishsteps.analyses.wording import figure, taken_as_exact
from fishsteps.arrays import Floats
from fishsteps.catch.rows import refuse_rows
from fishsteps.messages import CannotEstimate, Notice, counted, graded
from fishsteps.numerics.inference import delta_method, estimates_frame, interval, standard_errors

__all__ = ["length_cohort"]
# With the clams' M of 0.2 and terminal F of 0.1, these are the cases that the paper draws.
JOINED = (3, 5, 7, 9)
M_FACTORS = (0.25, 0.5, 1.5, 2.5, 3.5)
F_FACTORS = (0.1, 0.5, 2, 3, 5, 10)
CAUSES = {
    "errors_width": "wider classes",
    "errors_M": "another M",
    "errors_F": "another terminal F",
}


def length_cohort(
    length: ArrayLike,
    catch: ArrayLike,
    *,
    linf: float,
    k: float,
    M: float,
    terminal_F: float | None = None,
    terminal_F_over_Z: float | None = None,
    terminal_length: float | None = None,
    linf_se: float = 0.0,
    k_se: float = 0.0,
    linf_k_covariance: float = 0.0,
    M_se: float = 0.0,
    terminal_se: float = 0.0,
    catch_se: ArrayLike | None = None,
    a: float | None = None,
    b: float = 3.0,
) -> Analysis:
    """Work back through a steady-state cohort from its catch at length: Jones's method.

    These are equations (1) to (3) of Lai and Gallucci (1988), with errors by the delta method.

    Parameters
    ----------
    length, catch
        The lower bound of each length class, and its catch in numbers a year. Classes may differ in
        width.
    linf, k
        Von Bertalanffy's growth curve: `linf` in the unit of the lengths, and `k` per year.
    M
        Natural mortality per year.
    terminal_F, terminal_F_over_Z
        Fishing in the last class, as a rate per year or as a share of Z. Give one of them.
    terminal_length
        Join all classes from this length up into the last.
    linf_se, k_se, linf_k_covariance, M_se, terminal_se, catch_se
        The errors of those inputs. `terminal_se` belongs to whichever terminal value is given.
    a, b
        Weight is a * length ** b. With `a`, biomass is estimated too.

    Returns
    -------
    Analysis
        `N0`, the number that reaches the first class each year, `mean_number`, and `mean_F` per
        year. The table `classes` has abundance and F by length.

    Examples
    --------
    >>> from fishsteps import length_cohort
    >>> round(length_cohort([10, 20], [0, 50], linf=30, k=0.2, M=0.2, terminal_F=0.2)["N0"])
    200
    """
    length, catch, catch_se = vectors(
        length=length, catch=catch, se=np.zeros(np.shape(catch)) if catch_se is None else catch_se
    )
    require(
        (terminal_F is None) != (terminal_F_over_Z is None),
        "The last class needs one terminal value.",
        "Give either terminal_F or terminal_F_over_Z.",
    )
    positive(linf=linf, k=k, M=M, terminal_F=terminal_F, terminal_F_over_Z=terminal_F_over_Z, a=a)
    require((terminal_F_over_Z or 0) < 1, "terminal_F_over_Z is 1 or more.", "F/Z is below 1.")
    bounds, caught, variance, notices = usable_classes(
        length, catch, catch_se**2, linf, terminal_length
    )
    if M / k * np.log((linf - bounds[0]) / (linf - bounds[-1])) > 30:
        raise CannotEstimate(
            "unlikely_estimate",
            f"With M/K at {M / k:.3g}, almost no animal reaches the last class.",
            "Check that M and k are both per year, or set a lower `terminal_length`.",
        )

    def cohort_at(inputs: Floats) -> Cohort:
        linf, k, M, terminal = inputs[:4]
        ratio = terminal if terminal_F is None else terminal / (terminal + M)
        return back_calculate(bounds, inputs[4:], linf, k, M, ratio)

    def weights(linf: float) -> Floats:
        return (a or 1.0) * ((bounds + np.append(bounds[1:], linf)) / 2) ** b

    def results(inputs: Floats) -> Floats:
        cohort = cohort_at(inputs)
        standing = cohort.mean_number
        F = np.append(cohort.fishing / cohort.years, cohort.catch[-1] / standing[-1])
        totals = [
            standing.sum(),
            cohort.catch.sum() / standing.sum(),
            standing @ weights(inputs[0]),
        ]
        return np.concatenate([cohort.abundance, F, cohort.fishing, totals])

    inputs = np.concatenate([[linf, k, M, terminal_F or terminal_F_over_Z or 0], caught])
    given = covariance_matrix([linf_se, k_se, M_se, terminal_se], {(0, 1): linf_k_covariance})
    value, covariance = delta_method(results, inputs, linalg.block_diag(given, np.diag(variance)))
    se = standard_errors(covariance)
    cohort = cohort_at(inputs)
    classes = _classes(cohort, value[:-3], se[:-3])
    if a is not None:
        classes["weight"] = weights(linf)
        classes["biomass"] = classes["weight"] * classes["mean_number"]
        classes["yield"] = classes["weight"] * classes["catch"]
    names = ["N0", "mean_number", "mean_F", *([] if a is None else ["biomass"])]
    rows = [0, -3, -2, -1][: len(names)]
    estimates = estimates_frame(names, value[rows], se[rows], log=True)
    errors, error_plots = sensitivity(cohort, hold_ratio=terminal_F is None)
    spreads = {"linf": linf_se, "k": k_se, "M": M_se, "the terminal value": terminal_se}
    notices += _cautions(cohort, linf, linf_se)
    notices += taken_as_exact({**spreads, "the catch": variance.sum()})
    raised = errors["errors_M"].loc[lambda table: np.isclose(table["value"], 1.5 * M), "abundance"]
    reading = (
        f"In a steady state, {figure(estimates, 'N0')} animals reach the length {bounds[0]:g} each "
        f"year. Fishing mortality, averaged over the numbers present, is "
        f"{figure(estimates, 'mean_F')} a year. A 50% higher M would raise the first "
        f"figure by {raised.iloc[0]:.0%}."
    )
    tables = {"classes": classes, "fishing": _fishing(cohort, se[2 * len(bounds) : -3]), **errors}
    return Analysis(estimates, reading, tables, (*PLOTS, *error_plots), tuple(notices))


def _with_limits(name: str, value: Floats, se: Floats) -> dict[str, Floats]:
    lower, upper = interval(value, se, log=True)
    return {name: value, f"{name}_se": se, f"{name}_lower": lower.clip(0), f"{name}_upper": upper}


def _classes(cohort: Cohort, value: Floats, se: Floats) -> pd.DataFrame:
    n = len(cohort.length)
    return pd.DataFrame(
        {
            "length": cohort.length,
            "catch": cohort.catch,
            **_with_limits("abundance", value[:n], se[:n]),
            **_with_limits("F", value[n : 2 * n], se[n : 2 * n]),
            "Z": value[n : 2 * n] + cohort.M,
            "mean_number": cohort.mean_number,
            "F_jones": cohort.catch / cohort.mean_number,
        }
    )


def _fishing(cohort: Cohort, se: Floats) -> pd.DataFrame:
    natural = cohort.M * cohort.years
    return pd.DataFrame(
        {
            "length": cohort.length[:-1],
            "dt": cohort.years,
            **_with_limits("F_dt", cohort.fishing, se),
            "M_dt": natural,
            "F_over_Z": cohort.fishing / (cohort.fishing + natural),
        }
    )


def _cautions(cohort: Cohort, linf: float, linf_se: float) -> Iterator[Notice]:
    for code, name, values, limit in (
        ("large_M_dt", "M", cohort.M * cohort.years, 0.3),
        ("large_F_dt", "F", cohort.fishing, 1.2),
    ):
        if len(over := np.flatnonzero(values > limit)):
            yield graded(
                code,
                f"{name}Δt is above {limit} in {counted(len(over), 'class', 'classes')}, "
                "where taking the catch at mid-class is a poor approximation.",
                "Use narrower classes" + _or_end_at(cohort.length[: over[0] + 1]),
                tuple(f"length {cohort.length[i]:g}: {values[i]:.2f}" for i in over),
                share=float(cohort.catch[over].sum() / cohort.catch.sum()),
                of="catch",
            )
    if linf - cohort.length[-1] < 1.96 * linf_se:
        chance = special.ndtr((cohort.length[-1] - linf) / linf_se)
        yield Notice(
            "linf_near_last_class",
            f"Given its standard error, linf has a {chance:.0%} chance of lying below the last "
            f"class ({cohort.length[-1]:g}). Abundance rises without limit as it nears that "
            "length, so the confidence intervals are only a rough guide.",
            "Estimate linf more closely"
            + _or_end_at(cohort.length[cohort.length <= linf - 1.96 * linf_se]),
        )


def _or_end_at(sound: Floats) -> str:
    """The end of a remedy: to keep only these classes, if that leaves two."""
    return f", or set `terminal_length: {sound[-1]:.10g}`." if len(sound) > 1 else "."


def _band(table: str, name: str, what: str) -> Plot:
    layers = Layer.banded(table, "length", name, f"{name}_")
    return Plot(name, f"{what}, with its 95% confidence interval.", "Length", what, layers)


PLOTS = (
    _band("classes", "abundance", "The number reaching each length"),
    _band("classes", "F", "F per year"),
    _band("fishing", "F_dt", "FΔt"),
)


class Settings(GivenGrowth):
    """Settings of `length_cohort`."""

    M: PositiveFloat | Literal["fitted"]
    """Natural mortality per year, or `fitted` for the run's own estimate."""
    M_se: NonNegativeFloat = 0.0
    """The standard error of `M`."""
    terminal_F: PositiveFloat | None = None
    """Fishing mortality per year in the last class."""
    terminal_F_over_Z: Annotated[float, Field(gt=0, lt=1)] | None = None
    """In place of `terminal_F`: the share of the last class's deaths that are catch."""
    terminal_se: NonNegativeFloat = 0.0
    """The standard error of whichever terminal value is given."""
    terminal_length: PositiveFloat | None = None
    """Join all classes from this lower bound up into the last."""
    a: PositiveFloat | None = None
    """For biomass: weight = a * length ** b."""
    b: PositiveFloat = 3.0
    """The power of length in weight."""

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.growth is None and self.linf is None:
            raise ValueError("give `linf`, or name a growth analysis with `growth`")
        if (self.terminal_F is None) == (self.terminal_F_over_Z is None):
            raise ValueError("give either `terminal_F` or `terminal_F_over_Z`")
        return self


def _run(table: pd.DataFrame, settings: Settings) -> Analysis:
    for column in {"length", "catch", "se"} & set(table):
        refuse_rows(table, table[column].isna(), column, "The value is blank.", "Fill it in.")
    if "length_plus" in table:
        refuse_rows(
            table,
            table["length_plus"] & (table["length"] < table["length"].max()),
            "length",
            "This class is open, but there are classes above it.",
            "Add their catch to it and delete them, or remove its plus sign.",
        )
    given = {key: value for key, value in settings if key != "growth"}
    return length_cohort(table["length"], table["catch"], catch_se=table.get("se"), **given)


METHOD = Method(
    title="Length cohort analysis",
    source="Lai and Gallucci (1988)",
    columns={
        "length": Column("class", unit="length"),
        "catch": Column(allows_blanks=True),
        "se": Column(required=False),
    },
    settings=Settings,
    run=_run,
    from_pipeline=FromPipeline(("length_frequency",), yearly_catch),
    links={"growth": GROWTH},
    pooling=Pooling(("length",)),
    wide_value="catch",
)


def sensitivity(cohort: Cohort, hold_ratio: bool) -> tuple[dict[str, pd.DataFrame], list[Plot]]:
    """Relative errors by class. As M varies, terminal F is held, or F/Z with `hold_ratio`."""
    ratio = cohort.catch[-1] / cohort.abundance[-1]
    F = cohort.M * ratio / (1 - ratio)
    cases: dict[str, list[pd.DataFrame]] = {name: [] for name in CAUSES}
    for joined in (n for n in JOINED if n < len(cohort.length)):
        first, *errors = width_errors(cohort, joined)
        case = _case(f"{joined} classes joined", joined, cohort.length[first], *errors)
        cases["errors_width"].append(case)
    for M in cohort.M * np.array(M_FACTORS):
        in_N, in_F = mortality_errors(cohort, M, ratio if hold_ratio else F / (F + M))
        cases["errors_M"].append(_case(f"M {M:.3g}", M, cohort.length[:-1], in_N[:-1], in_F))
    for other in F * np.array(F_FACTORS):
        in_N, in_F = mortality_errors(cohort, cohort.M, other / (other + cohort.M))
        case = _case(f"F {other:.3g}", other, cohort.length[:-1], in_N[:-1], in_F)
        cases["errors_F"].append(case)
    tables = {name: pd.concat(found, ignore_index=True) for name, found in cases.items() if found}
    plots = [
        Plot(
            f"{name}_{column}",
            f"The relative error in {what} from {CAUSES[name]}. An error of 0.5 is 50% too high.",
            "Length",
            f"Relative error in {what}",
            (Layer("line", name, "length", column, group="case"),),
        )
        for name in tables
        for column, what in (("abundance", "abundance"), ("F_dt", "FΔt"))
    ]
    return tables, plots


def _case(case: str, value: float, length: Floats, in_N: Floats, in_F: Floats) -> pd.DataFrame:
    return pd.DataFrame(
        {"case": case, "value": float(value), "length": length, "abundance": in_N, "F_dt": in_F}
    )
