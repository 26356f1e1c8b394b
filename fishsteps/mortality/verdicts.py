"""What a reader must be told about a fit."""

from collections.abc import Iterator

import numpy as np

from fishsteps.messages import Notice
from fishsteps.mortality.equations import Equations
from fishsteps.mortality.estimates import Estimate, mean_rates, separable
from fishsteps.mortality.fit import RateFit

Q_CYCLE = ("q_sin", "q_cos", "q_season")
M_CYCLE = ("M_sin", "M_cos")


def with_interval(estimate: Estimate) -> str:
    """Such as '0.52 (0.47 to 0.57)'."""
    return f"{estimate['estimate']:.3g} ({estimate['lower']:.3g} to {estimate['upper']:.3g})"


def fit_notices(equations: Equations, fit: RateFit) -> Iterator[Notice]:
    """Warnings on identifiability, negative rates, dropped terms and convergence."""
    means = mean_rates(equations, fit)
    q, M, Z = means["q"], means["M"], means["Z"]
    estimated_M = bool(equations.M.names)
    if Z and not separable(means):
        if q is None:
            reason = "Effort does not vary enough for any estimate of either."
        elif q["upper"] < 0:
            reason = f"Cohorts declined more slowly under more effort: q is {with_interval(q)}."
        else:
            reason = f"The confidence interval of q includes zero: {with_interval(q)}."
        yield Notice(
            "not_identifiable",
            f"The data cannot separate q from M. Total mortality Z is {with_interval(Z)} a "
            f"year. {reason}"
            if estimated_M
            else f"With M fixed, the data show no mortality from fishing. {reason}",
            "Report Z. For q, take M from other evidence and read q from the table "
            "`M_profile`, or set `model.M.fixed`."
            if estimated_M
            else "The fixed M may be too high for the decline that the cohorts show.",
        )
    elif M and estimated_M and M["lower"] <= 0 <= M["upper"]:
        yield Notice(
            "M_not_above_zero",
            f"The confidence interval of M reaches zero: {with_interval(M)}. Fishing alone "
            "could account for the decline of the cohorts.",
            "Use only the upper limit of the confidence interval, or set `model.M.fixed` "
            "from other evidence.",
        )
    point = equations.at(fit.theta)
    for name, values in (("q", point.q), ("M", point.M)):
        if (mean := means[name]) and (values < 0).any():
            where = (
                f"its mean is {with_interval(mean)}"
                if mean["estimate"] < 0
                else f"it falls to {values.min():.3g} in {np.mean(values < 0):.0%} of the cells"
            )
            yield Notice(
                "negative_estimate",
                f"The estimate of {name} is negative, which cannot be true: {where}. It is "
                "shown as fitted, not set to zero.",
                "If young fish are only partly selected, start `cohorts.fit_ages` later. "
                "If q drifts, set `model.q.trend: true`. Look also for separate grounds added "
                "up as one zone, and for too many terms in `model`.",
            )
    if Z and fit.confounded and Z["estimate"] < 0:
        yield Notice(
            "negative_estimate",
            f"The estimate of Z is negative, {with_interval(Z)}: catch rates rise with age.",
            "Start `cohorts.fit_ages` at an age that the gear fully selects.",
        )
    levels = equations.M.names[: equations.M.levels]
    dropped = [name for name in dropped_terms(equations, fit) if name not in levels]
    if dropped:
        yield Notice(
            "terms_dropped",
            f"These data cannot estimate some terms of the model, so they were "
            f"dropped: {', '.join(dropped)}.",
            "The other estimates assume that these effects are absent.",
            tuple(dropped),
        )
    free = [name for name, free in zip(equations.names, fit.free, strict=True) if free]
    if all(any(name.startswith(cycle) for name in free) for cycle in (Q_CYCLE, M_CYCLE)):
        yield Notice(
            "seasons_confounded",
            "Seasonal cycles in q and in M change catch rates in much the same way, so each "
            "is poorly known when both are fitted.",
            "Read M by season only with its confidence interval, or remove `model.M.harmonics`.",
        )
    if not fit.converged:
        yield Notice(
            "not_converged",
            "The fit did not converge, so the estimates and their confidence intervals cannot "
            "be trusted.",
            "Choose a simpler `model`."
            + " For a strong seasonal cycle, set `model.q.by_season: true` and no harmonics."
            * (equations.ratios.per_year > 1),
        )
    if estimated_M:
        yield Notice(
            "M_includes_other_losses",
            "M is every loss that the effort does not explain, such as emigration. If the "
            "effort is one fleet's, the other fleets' fishing is counted in M where it is "
            "steady, and in q where it rises and falls with this effort.",
            "Trust q and M only if the effort covers the whole fishery.",
            level="note",
        )


def dropped_terms(equations: Equations, fit: RateFit) -> list[str]:
    """The parameters that were held at their starting values."""
    return [name for name, free in zip(equations.names, fit.free, strict=True) if not free]
