"""The methods, written from the config that was used."""

from collections.abc import Iterator, Mapping
from typing import Any

from fishsteps.inputs.config.reporting import FISH, KILOGRAMS
from fishsteps.messages import counted
from fishsteps.report.blocks import Block, Section, Text, needs
from fishsteps.report.measures import kg_in_a_unit, units_of_tables
from fishsteps.report.results import Results
from fishsteps.report.sections import production
from fishsteps.report.sections.overview import fitted_ages
from fishsteps.report.sections.stock import methods as integrated
from fishsteps.report.wording import listed, number, when

MONTHS = "January February March April May June July August September October November December"
STAMPER = (
    "Stamper, W. J. (1975). On the concept of fish mortality rates in the exploited phase and "
    "their estimation by sampling the commercial catch, with special attention to rock lobster "
    "fisheries. CSIRO Division of Fisheries and Oceanography, Report 66."
)
MORGAN = (
    "Morgan, M. J. and Hoenig, J. M. (1997). Estimating maturity-at-age from length stratified "
    "sampling."
)
KEYS = {
    "none": "The aged fish were taken as a random sample of their landings, so no key was needed.",
    "direct": "Lengths were converted to ages with an age-length key made from the aged fish of "
    "each zone and {interval}{pooled}.",
    "inverse": "Lengths were converted to ages with an inverse age-length key, which takes the "
    "distribution of length at each age from the aged fish of all years{pooled} (solver "
    "`{solver}`).",
    "mixture": "The length frequencies were resolved into ages as a mixture whose means follow a "
    "fitted von Bertalanffy curve (criterion `{criterion}`).",
    "joint": "No key was made first. The cohorts were fitted to the raised lengths, with growth "
    "estimated in the same fit and any aged fish as ages given length (Fournier et al. 1990). The "
    "catch at age shares each length among the ages as that fit does.",
    "simulated": "Lengths were converted to ages with an age-length key simulated from the "
    "config's model of growth{refined}.",
}


def catch_methods(results: Results) -> Iterator[Block]:
    config, cohorts, said = results.config, results.config["cohorts"], []
    if results.has("coverage"):
        by = "the numbers landed" if config["raise_by"] == "number" else "ratios of weights"
        said.append(
            f"Fish were counted in classes of {number(config['length_class'])} "
            f"{config['length_unit']} and raised by {by} to the landings of each zone and "
            f"{results.interval}. Variances take the landing as the sampling unit."
        )
    if results.has("coverage_by_fleet"):
        said.append("Each fleet, catch category and size grade was raised to its own total.")
    if results.has("loans"):
        said.append(
            "Unsampled catch borrowed the numbers per kilogram of the most similar sampled "
            "strata, with an error judged by trying the same rule on those."
        )
    if results.has("catch_at_age"):
        said.append(_key(results))
        month, day = map(int, cohorts["birthday"].split("-"))
        plus = results["catch_at_age"].query("plus_group")["age"].min()
        said.append(
            f"Fish turn a year older on {day} {MONTHS.split()[month - 1]}, and the sexes were "
            f"{'kept apart' if cohorts['by_sex'] else 'pooled'}."
            + when(plus >= 0, f" Ages {plus:g} and over form a plus group.")
        )
    if results.truth:
        said.insert(0, "The data are simulated and describe no real fishery.")
    if said:
        yield Text(" ".join(said))


def _key(results: Results) -> str:
    method = results.summary.get("key_method")
    if method is None:
        return f"Catch at age was read from the input files, by {results.interval}."
    key = results.config["key"]
    said = KEYS[method].format(
        **key,
        interval=results.interval,
        pooled=when(key["pool"], f", pooled over {listed(key['pool'])}"),
        refined=when(key["refine"], ", adjusted to the measured lengths within its errors"),
    )
    if results.has("key_trace"):
        rounds = counted(len(results["key_trace"]), "round")
        said += f" The key and the fit were made in turn, for {rounds}."
    if results.has("rates", "key_separation"):
        said += (
            f" An age was fitted only where its lengths lay {key['min_separation']:g} standard "
            "deviations or more from those of the others."
        )
    return said


def _catchability(form: Mapping[str, Any], interval: str) -> str:
    terms = {
        f"a seasonal cycle of {counted(form['harmonics'], 'harmonic')}": form["harmonics"],
        f"a factor for each {interval} of the year": form["by_season"],
        "a factor for each zone": form["by_zone"],
        "an exponential trend over the years": form["trend"],
    }
    used = [term for term, on in terms.items() if on]
    if not used:
        return "was constant" + when(form["by_sex"], " for each sex")
    return f"had {listed(when(form['by_sex'], ['a level for each sex']) + used)}" + (
        when(
            form["by_sex"] and (form["harmonics"] or form["by_season"]),
            " (the cycle also differed by sex)",
        )
    )


def _mortality(form: Mapping[str, Any]) -> str:
    if isinstance(fixed := form["fixed"], Mapping):
        rates = listed(f"{rate:g} at age {age}" for age, rate in fixed.items())
        return f"was assumed, per year, to be {rates}"
    if fixed is not None:
        return f"was assumed to be {fixed:g} per year"
    terms = {
        f"a seasonal cycle of {counted(form['harmonics'], 'harmonic')}": form["harmonics"],
        f"a polynomial in age of degree {form['age_degree']}": form["age_degree"],
    }
    used = [term for term, on in terms.items() if on]
    return (f"had {listed(used)}" if used else "was constant") + when(
        form["by_sex"], " for each sex"
    )


def fit_methods(results: Results) -> Iterator[Block]:
    if not (fit := results.fit):
        return
    model, settings = results.config["model"], results.config["fit"]
    if results.integrated:
        forms = (
            _catchability(model["q"] | {"trend": False}, results.interval),
            _mortality(model["M"]),
        )
        yield from integrated.model(results, *forms)
        yield from integrated.checks(results)
        return
    if fit["method"] == "production":
        yield from production.methods(results)
    if fit["method"] == "given":
        yield Text(
            "The numbers and F at age are another model's results. No model was fitted here."
        )
    if not results.one_fleet:
        return
    chosen = when(not results.config["cohorts"]["fit_ages"], ", chosen from the peak of the catch")
    said = [
        "The rates were estimated from the decline in each cohort's catch per unit of effort, CPUE "
        f"(Stamper 1975), at {fitted_ages(results)}{chosen}.",
        f"Catchability q {_catchability(model['q'], results.interval)}.",
        f"Natural mortality M {_mortality(model['M'])}.",
    ]
    if fit["dropped"]:
        names = listed(f"`{name}`" for name in fit["dropped"])
        said.append(f"The data could not determine {names}, which the fit dropped.")
    if results["catch_at_age"]["se"].notna().any():
        said.append(f"Catches with an expected CV above {settings['max_cv']:g} were left out.")
    size = f"{counted(fit['estimated'], 'parameter')} to {counted(fit['equations'], 'log ratio')}"
    if fit["method"] == "gls":
        said.append(
            f"Generalised least squares fitted {size} of successive CPUE, with the exact "
            "term for deaths within a time step. The covariance allowed for error in the catches "
            "and for chance variation in catchability, estimated by restricted maximum likelihood."
        )
    else:
        said.append(
            f"Stamper's unweighted least squares fitted {size} of successive CPUE, and the "
            "confidence intervals are that paper's ranges."
        )
    said.append(
        "The q and M reported are means over the fitted cells. F and Z are means over the closed "
        "and unsampled time steps between them too, and so are rates for whole years. The fit was "
        "judged by score tests for missing terms, corrected for their number."
    )
    if results.has("bootstrap"):
        said.append(f"A bootstrap of {counted(settings['bootstrap'], 'replicate')} was run.")
    if results.has("retrospective"):
        peeled = counted(results["retrospective"]["peel"].max(), "year")
        said.append(f"The model was refitted with up to {peeled} removed from the end.")
    yield Text(" ".join(said))


@needs("reference_points")
def advice_methods(results: Results) -> Iterator[Block]:
    said = []
    if results.has("equilibrium", "stock_recruit_fits"):
        settings = results.config["reference_points"] or {}
        said.append(
            "Fmsy, its range, Fp05 and Flim were estimated by simulating the stock for many years "
            "at each F, with stock-recruit curves fitted to resampled pairs of SSB and recruits. "
            f"Fmsy maximises the median {results.summary['reference_points']['yield_is']}, and may "
            "not be above Fp05."
            + when(
                settings, f" Each year's F had an error of {settings.get('F_error')} in its log."
            )
        )
    if advice := results.summary.get("advice"):
        said.append(f"The advice follows the rule `{advice['rule']}`.")
        if results.has("forecast_inputs"):
            years = counted(results.config["advice"]["average_years"], "year")
            said.append(
                f"Its forecast takes weights, maturity, M and selectivity from the last {years}."
            )
    said.append(
        "In the tables of advice, rates and percentages have two significant figures, or three if "
        "the first is 1, as ICES rounds them. Changes were worked out before rounding."
    )
    yield Text(" ".join(said))


def unit_methods(results: Results) -> Iterator[Block]:
    if not (stated := results.config.get("units")):
        return
    used = {
        "numbers": FISH.get(stated["numbers"], results.fish) == results.fish,
        "weight": KILOGRAMS[stated["weight"]] == kg_in_a_unit(results.config),
    }
    unused = listed(f"`units.{key}`" for key in used if not used[key])
    reason = when(unused, f" The run converted those inputs itself, so it did not use {unused}.")
    yield Text(units_of_tables(results.config) + reason)


@needs("surveys")
def survey_methods(results: Results) -> Iterator[Block]:
    settings, stratified = results.config["survey"], (results["surveys"]["strata"] > 1).any()
    said = [
        f"Survey abundance is the {when(stratified, 'stratified ')}mean catch rate of the hauls, "
        "the empty ones included, and variances take the haul as the sampling unit."
    ]
    if settings["swept_area"]:
        said.append(f"It was raised to totals with a swept area of {settings['swept_area']:g}.")
    if results.has("survey_abundance_at_age"):
        scope = "stratum" if stratified and settings["key"] == "stratum" else "survey"
        said.append(
            f"Numbers at length were converted to ages with an age-length key for each {scope}."
        )
    if results.has("maturity"):
        said.append(
            "Maturity at age weights each staged fish by the abundance at its length (Morgan and "
            f"Hoenig 1997). The age and length at 50% come from {settings['link']} curves."
        )
    elif results.has("maturity_50"):
        said.append(f"The length at 50% maturity comes from a {settings['link']} curve.")
    if results.integrated:
        said.append("The surveys enter the integrated fit as indices, with their standard errors.")
    yield Text(" ".join(said))


def analysis_methods(results: Results) -> Iterator[Block]:
    said = [
        f"The analysis '{name}' used the method `{analysis.facts['method']}`. "
        f"Source: {analysis.facts['source'].rstrip('.')}."
        for name, analysis in results.analyses.items()
    ]
    if said:
        yield Text(" ".join(said))


def references(results: Results) -> Iterator[Block]:
    if results.one_fleet:
        yield Text(STAMPER)
    if results.has("maturity"):
        yield Text(MORGAN)


SECTION = Section(
    "methods",
    "Methods",
    [
        catch_methods,
        fit_methods,
        advice_methods,
        unit_methods,
        survey_methods,
        analysis_methods,
        references,
    ],
)
