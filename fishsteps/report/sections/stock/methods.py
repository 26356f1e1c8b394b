"""The methods of an integrated fit, written from its structure and the checks that were run."""

from collections.abc import Iterator

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Text
from fishsteps.report.measures import ages, series_name
from fishsteps.report.results import Results
from fishsteps.report.wording import listed, number, span, when

# A sentence for the series that have a setting, with this value or with any.
SETTINGS = {
    ("correlation", "ar1"): "The errors of neighbouring ages are correlated in {}.",
    ("variance_link", None): "The variance goes as a power of the prediction in {}.",
    ("q_power", None): "A power of abundance was estimated for {}.",
    ("q", None): "The q of {} was taken as known.",
    ("sd", None): "The variance of {} was taken as known.",
    ("weight", None): "The likelihood of {} was weighted.",
}


def _series(results: Results, fact: str, *values: object) -> str:
    """The names of the series that have one of these values for a fact."""
    found = [name for name, about in results.fit["series"].items() if about[fact] in values]
    return listed(series_name(results.summary, name) for name in found)


def model(results: Results, form_of_q: str, form_of_M: str) -> Iterator[Block]:
    """The forms are in words, such as 'was constant'."""
    fit = results.fit
    said = [
        "All catches and indices were fitted together, on the same cohorts, by an age-structured "
        "state-space model. Catches follow the Baranov equation. Survival and recruitment vary by "
        "chance, and there is no stock-recruitment relation."
    ]
    if names := _series(results, "kind", "fleet with effort"):
        said.append(
            f"For {names}, F is catchability q times selectivity times effort, with some noise. "
            + f"Apart from any drift, q {form_of_q}."
        )
    if names := _series(results, "kind", "fleet"):
        said.append(f"For {names}, F at age changes from year to year as a random walk.")
    if results.has("growth"):
        unfished = results.config["model"].get("initial_stock") == "unfished"
        said.append(
            "The fit removes what was landed in every time step, and in years without lengths or "
            "effort that alone sets F. The first year's cohorts scatter about those of "
            + ("an unfished stock." if unfished else "a stock in equilibrium.")
        )
    if any(about["kind"].startswith("index") for about in fit["series"].values()):
        said.append("An index is its own q and selectivity times the stock at its time of year.")
    if names := _series(results, "year_effects", True):
        said.append(f"The ages of one occasion share an error, a year effect, in {names}.")
    for drift, words in (("trend", "a trend"), ("random_walk", "a random walk")):
        if names := _series(results, "drift", drift):
            said.append(f"The q of {names} follows {words}.")
    said += [_mortality(results, form_of_M), *_structure(results)]
    said.append(
        f"The fit used {counted(fit['equations'], 'observation')}, by least squares on their logs. "
        "Variances were estimated by restricted maximum likelihood. Confidence intervals come "
        f"from the delta method. Fbar is the unweighted mean F of {ages(fit)}."
    )
    if "aic" in fit:
        said.append(
            f"The marginal log-likelihood is {fit['loglik']:,.1f} with "
            f"{counted(fit['parameters'], 'parameter')}, which gives an AIC of {fit['aic']:,.1f}."
        )
    yield Text(" ".join(said))


def _structure(results: Results) -> Iterator[str]:
    """What differs from the default. A folder of the last release has no `model`."""
    model = results.fit.get("model", {})
    if (multiplier := model.get("M", {}).get("multiplier")) is not None:
        yield f"That M was multiplied by {multiplier:g}."
    for (key, value), words in SETTINGS.items():
        names = [
            series_name(results.summary, name)
            for name, own in model.get("series", {}).items()
            if own.get(key) not in (None, [], False) and value in (None, own[key])
        ]
        yield from when(names, [words.format(listed(names))])
    form = model.get("recruitment", {}).get("form")
    yield from when(form == "random_walk", ["Recruits follow a random walk."])
    yield from when(form == "mean", ["Recruits scatter about the mean of their period."])
    if years := [span(*entry["years"]) for entry in model.get("catch_scaling", [])]:
        when_scaled = listed(dict.fromkeys(years))
        yield f"The true catch of {when_scaled} was estimated as a multiple of the reported one."
    if model.get("estimation") == "marginal":
        yield "The numbers at age and F were integrated out by Laplace's method, as in SAM."


def _mortality(results: Results, form: str) -> str:
    fit = results.fit
    if fit["M_fixed"]:
        given = results.config["model"]["M"]["fixed"] is not None
        return f"Natural mortality M {form if given else 'was read from the input files'}."
    if not results.separable:
        return "The data could not determine natural mortality M, so it was held to obtain Z."
    prior = fit["M_prior"]
    return (
        "Natural mortality M was estimated"
        + (
            f", under a lognormal prior with median {number(prior['median'])} and log SD "
            f"{number(prior['sd'], 2)}"
            if prior
            else ""
        )
        + "."
        + when(form != "was constant", f" It {form}.")
    )


def checks(results: Results) -> Iterator[Block]:
    done = when(results.has("series_tests"), ["a runs test of the one-step-ahead residuals"])
    if results.has("starts"):
        done.append(f"refits from {counted(len(results['starts']), 'scattered start')}")
    if results.has("stock_peels"):
        years = counted(results["stock_peels"]["peel"].max(), "year")
        done.append(f"refits with up to {years} removed from the end")
    done += when(results.has("hindcasts"), ["hindcasts of each index"])
    done += when(results.has("M_profile"), ["a profile of M"])
    if results.has("stock_variants"):
        count = counted(results["stock_variants"]["variant"].nunique(), "refit")
        done.append(f"{count} with one thing changed")
    if done:
        yield Text(
            "The checks follow Carvalho et al. (2021, Fisheries Research 240: 105959). "
            f"They were {listed(done)}."
        )
