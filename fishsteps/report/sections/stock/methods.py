"""The methods of an integrated fit, written from its structure and the checks that were run."""

from collections.abc import Iterator

from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Text
from fishsteps.report.measures import ages, series_name
from fishsteps.report.results import Results
from fishsteps.report.wording import listed, number, when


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
    said.append(_mortality(results, form_of_M))
    said.append(
        f"The fit used {counted(fit['equations'], 'observation')}, by least squares on their logs. "
        "Every variance was estimated, by restricted maximum likelihood. Confidence intervals come "
        f"from the delta method. Fbar is the unweighted mean F of {ages(fit)}."
    )
    yield Text(" ".join(said))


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
