"""What a plan must say in words."""

from collections.abc import Iterator

from fishsteps.messages import counted
from fishsteps.sampling_design.components import CENSUS, Scheme
from fishsteps.sampling_design.tables import Plan

LABELS = {"cv_catch": "CV of catch", "cv_q": "CV of q", "se_M": "SE of M", "se_Z": "SE of Z"}
# With fewer sampled landings than this to spare, the differences between them are poorly known.
FEW_LANDINGS = 20
FAR = 10


def error(name: str, value: float) -> str:
    """A CV as a percentage, or a standard error per year."""
    return f"{value:.1%}" if name.startswith("cv") else f"{value:#.3g}"


def amount(value: float) -> str:
    """A count or a cost, which may be a mean."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:.3g}"


def design(scheme: Scheme) -> str:
    """Such as '8 landings, 100 fish measured from each, and 270 aged in all'."""
    words = f"{amount(scheme.landings)} landings, {amount(scheme.measured)} fish measured from each"
    return words + (f", and {amount(scheme.aged)} aged in all" if scheme.aged else "")


def scope(plan: Plan) -> Iterator[str]:
    """Why some quantities are missing from the plan."""
    bundles, names = plan.pilot.bundles, plan.now
    if "se_Z" not in names:
        reasons = [each for job in ("log_ratios", "fit") for each in bundles[job].notices]
        if any(each.code == "no_effort" for each in reasons):
            yield "There is no effort, so q and M cannot be fitted: this plan is for catch alone."
        else:
            yield "These samples give no fit of q and M, so this plan is for catch alone."
    elif bundles["fit"].summary["fit"]["M_fixed"]:
        yield "M is fixed in the config, so the errors of q and Z take it as exact."
        if "cv_q" not in names:
            yield "The confidence interval of q includes zero, so q has no CV to plan for."
    elif "se_M" not in names:
        yield (
            "q and M cannot be separated, because effort varies too little. No sampling can change "
            "that, so this plan is for total mortality, Z."
        )
    elif "cv_q" not in names:
        yield (
            "These data do not separate q from M: the confidence interval of q does not lie above "
            "zero. Plan for total mortality, Z. The SE of M shows whether more sampling could "
            "separate them."
        )
    for name in plan.asked:
        if name not in names:
            yield f"The target for the {LABELS[name]} is therefore left out."


def verdict(plan: Plan) -> Iterator[str]:
    """The cheapest design, or why there is none."""
    precision, costs = plan.pilot.precision, plan.costs
    aims = " and ".join(f"{LABELS[n]} {error(n, value)}" for n, value in plan.targets.items())
    chosen = not plan.targets.keys().isdisjoint(plan.asked)
    yield f"Target: {aims}" + ("." if chosen else ", which is the present precision.")
    present = costs.of(precision.parts.present)
    if plan.best and (chosen or costs.of(plan.best) < 0.99 * present):
        cost = costs.of(plan.best)
        yield (
            f"The cheapest design that reaches it: {design(plan.best)}. It costs {amount(cost)} in "
            f"each zone and time step, {cost / present:.0%} of the present {amount(present)}, or "
            f"{amount(cost * plan.pilot.strata_a_year)} a year."
        )
    elif not chosen:
        yield "No design gives that for less than the present one does."
    else:
        for name, target in plan.targets.items():
            if plan.least[name] > target:
                yield _out_of_reach(plan, name, target)


def _out_of_reach(plan: Plan, name: str, target: float) -> str:
    pilot, floor = plan.pilot, plan.floor[name]
    if floor < target:
        least = f"the {LABELS[name]} would be {error(name, plan.least[name])}"
        if plan.costs.aged is None and pilot.precision.parts.present.aged:
            return (
                f"Measuring alone cannot reach it: with every fish measured {least}. More fish "
                "must be aged. Give --cost-aged to let the plan choose how many."
            )
        return f"No sampling can reach it in practice: with every fish measured and aged {least}."
    se = pilot.precision.variance(name, CENSUS).se / (2 * floor)
    causes, remedies = [], []
    if name != "cv_catch":
        causes.append("chance changes in catchability from time step to time step")
        remedies += ["more years", "more zones"]
        remedies += ["more contrast in effort"] * (name != "se_Z")
    if pilot.precision.parts.shared and not pilot.precision.parts.present.aged:
        causes.append("the error of the key")
        remedies.append("better knowledge of growth")
    return (
        f"No sampling can reach it. With the whole catch sampled the {LABELS[name]} would still be "
        f"{error(name, floor)}"
        + (f" (give or take {error(name, se)})" if se > 0.01 * floor else "")
        + f". This floor comes from {' and '.join(causes)}. What lowers it: {', '.join(remedies)}."
    )


def cautions(plan: Plan) -> Iterator[str]:
    """What makes this plan less sure than most."""
    pilot = plan.pilot
    parts, sampled = pilot.precision.parts, pilot.samples.design.landings
    if (sampled - 1).sum() < FEW_LANDINGS:
        yield (
            f"The plan rests on only {counted(sampled.sum(), 'sampled landing')}, so it knows "
            "only roughly how much landings differ."
        )
    if pilot.precision.noise_unclear:
        yield (
            "These data cannot tell how much catchability varies by chance. If it varies more than "
            "fitted, the floor is higher and extra sampling gains less."
        )
    if plan.best:
        best, now = plan.best, parts.present
        if max(best.landings / now.landings, best.measured / now.measured) > FAR or (
            best.aged > FAR * now.aged
        ):
            yield f"The design is over {FAR} times the present one in part. Plan again on the way."
        if (short := parts.landed < best.landings).mean() > 0.1:
            yield (
                f"About {short.mean():.0%} of the time steps have fewer than "
                f"{amount(best.landings)} landings. The plan samples all of theirs, and its cost "
                "is an upper limit."
            )
    if parts.shared and not parts.present.aged:
        yield "The error that the key shares across time steps is held as it is in every design."
    if not parts.present.aged and plan.costs.aged:
        yield "This key uses no aged fish, so the cost of ageing plays no part."
    for notice in pilot.notices:
        if notice.code not in ("no_effort", "not_identifiable"):
            yield f"[{notice.code}] {notice.message}"
