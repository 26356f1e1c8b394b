"""What a production fit cannot tell, and what a reader must know before trusting it."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fishsteps.engine.likelihood import RULED_OUT
from fishsteps.engine.removals import catch_not_removed
from fishsteps.engine.solver import Optimum
from fishsteps.inputs.config.production import Production
from fishsteps.messages import Notice, counted
from fishsteps.production.history import ProductionHistory
from fishsteps.production.model import priors
from fishsteps.production.profile import UNFISHED, profile

NAMES = {"MSY": "MSY", "b_over_bmsy": "B/Bmsy", "f_over_fmsy": "F/Fmsy"}
# K is unknown if its confidence interval reaches this many times up and down.
UNKNOWN_FACTOR = 10.0
POOR_FACTOR = 2.0
# A stock has recovered once it has grown by this factor, and fallen if it has shrunk by it.
CONTRAST = 1.25
MOSTLY = 0.5
# A prior and the data conflict if they are this many standard errors apart.
CONFLICT = 2.5
ROUGH_PROCESS_SD = 0.3
HIGHEST_USUAL_R = 1.5
# The catch's own error is small, so a year's removals that stray this far are a misfit.
STRAY = 0.1
MORE = (
    "Give priors under `model.production` from what is known of the species and the fishery, or "
    "add earlier years of catch and of an index."
)


def given_priors(settings: Production) -> set[str]:
    """The keys that the user set to something of their own."""
    usual = Production()
    return {name for name, value in settings if value != getattr(usual, name)}


def convergence(solution: Optimum) -> list[Notice]:
    """A warning if the search did not settle."""
    message = "The search for the production fit did not settle, so its estimates may be far off."
    return [] if solution.converged else [Notice("not_converged", message, MORE)]


def unknown_scale(history: ProductionHistory) -> list[Notice]:
    """The reason why there is no stock, if there is none."""
    K = history.estimate("K")
    if K["upper"] < UNKNOWN_FACTOR * K["estimate"]:
        return []
    message = (
        "Your data cannot tell the size of the stock or its status. The indices do not respond to "
        "the catch clearly enough, so a stock ten times as large or as small would fit as well."
    )
    return [Notice("not_identifiable", message, f"{MORE} The rules rfb, rb and chr need no fit.")]


def cautions(history: ProductionHistory, influence: pd.DataFrame) -> list[Notice]:
    """All the warnings on a fit that gave a stock."""
    columns = history.columns
    return [
        *catch_not_removed(history.data.years, columns["catch"], columns["fitted_catch"], STRAY),
        *_upper_limit(history),
        *_precision(history),
        *_contrast(history),
        *_priors(history, influence),
    ]


def _upper_limit(history: ProductionHistory) -> Iterator[Notice]:
    """Chance swings of a stock that is hardly fished can pass for the effect of the catch."""
    model = history.model
    if model.structure.settings.K or any(model.structure.form(i.name).q for i in model.indices):
        return
    for factor, loss, _ in profile(history, [UNFISHED]):
        if factor == UNFISHED and loss < RULED_OUT:
            message = (
                "The data set no upper limit to the size of the stock. One so large that the catch "
                "does nothing to it, and that changes by chance alone, fits about as well. So MSY "
                "may be far above its confidence interval, and F/Fmsy far below."
            )
            yield Notice("no_upper_limit", message, MORE)


def _precision(history: ProductionHistory) -> Iterator[Notice]:
    last, found = history.data.last_year, {name: history.estimate(name) for name in NAMES}
    vague = [
        NAMES[n] for n, each in found.items() if each["upper"] > POOR_FACTOR * each["estimate"]
    ]
    if vague:
        message = (
            f"The data tell little of {' and '.join(vague)}: the truth may be over twice the "
            "estimate, or under half. Such wide confidence intervals are themselves rough."
        )
        yield Notice("poorly_determined", message, MORE)
    if (end := max(index.year[-1] for index in history.model.indices)) < last - 1:
        yield Notice(
            "index_ends_early",
            f"No index is later than {end}. For the last {counted(last - end, 'year')} the stock "
            "is only projected from the catch, so the data cannot tell its present status.",
            "Add a recent index.",
        )
    if (sd := history.process_variance**0.5) > ROUGH_PROCESS_SD:
        yield Notice(
            "large_process_error",
            f"The biomass moves by {sd:.0%} a year for reasons other than growth and catch. A "
            "production model describes such a stock badly, and MSY says little of any one year.",
            "Look for a break in an index. If recruits drive the stock, use an integrated fit.",
        )


def _contrast(history: ProductionHistory) -> Iterator[Notice]:
    """Only a stock that was seen to fall and to recover shows both its size and its growth."""
    seen = np.concatenate([index.year for index in history.model.indices])
    span = slice(seen.min() - history.data.first_year, seen.max() - history.data.first_year + 1)
    biomass = history.columns["biomass"][span]
    fell = np.maximum.accumulate(biomass) / biomass > CONTRAST
    low = biomass[fell.argmax() :] if fell.any() else biomass
    if not (low / np.minimum.accumulate(low) > CONTRAST).any():
        yield Notice(
            "little_contrast",
            f"The stock {'only falls' if fell.any() else 'hardly changes'} in the years with an "
            "index, and is never seen to recover. The data then tell little of its productivity, "
            "and MSY rests on the shape of the model and on the priors.",
            "Compare each prior with its posterior, and try others as `scenarios`.",
        )


def _priors(history: ProductionHistory, influence: pd.DataFrame) -> Iterator[Notice]:
    data, settings, cases = history.data, history.model.structure.settings, []
    for name, own in influence.groupby("quantity", sort=False):
        if (share := own["share"].sum()) > MOSTLY:
            most = own["prior"][own["share"].idxmax()]
            cases.append(f"{share:.0%} for {NAMES[str(name)]}, most of it from `{most}`")
    if cases:
        yield Notice(
            "rests_on_priors",
            "The answer rests more on the priors than on the data. Their share is "
            f"{'; '.join(cases)}.",
            "Make sure that those priors hold for this stock, and say so with the results.",
        )
    prior = priors(data, settings)
    for name, each in prior.items():
        found = history.estimate(name.removeprefix("initial_"), data.first_year)
        # The variance of the gap between a prior and its posterior is what the data took off it.
        gained = max(each.sd**2 - (found["se"] / found["estimate"]) ** 2, each.sd**2 / 2)
        if abs(np.log(ratio := found["estimate"] / each.median)) > CONFLICT * gained**0.5:
            yield Notice(
                "prior_conflict",
                f"The data contradict the prior on `{name}`: the estimate is {ratio:.2g} times "
                "its median.",
                "Check that prior, and look for a change of q or a missing catch in the data.",
            )
    if history.years.r > HIGHEST_USUAL_R > settings.r.median:
        yield Notice(
            "unlikely_estimate",
            f"The growth rate r is {history.years.r:.2g} a year, which only the shortest-lived "
            "species reach. A catch that follows the stock's own swings can cause this, and MSY "
            "is then little more than the recent catch, whatever its confidence interval.",
            "Give `model.production.r` a prior that suits the species.",
        )
    if usual := [n for n in ("r", "initial_depletion") if n not in given_priors(settings)]:
        cases = [f"`{n}` (median {prior[n].median:g}, sd {prior[n].sd:g})" for n in usual]
        message = f"The fit uses a wide default prior for {' and '.join(cases)}."
        yield Notice(
            "default_priors", message, "Give your own under `model.production`.", level="note"
        )
