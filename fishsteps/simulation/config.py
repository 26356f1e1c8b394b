"""The config that assesses a simulated fishery with the right model."""

from typing import Any

import yaml

from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.simulate import Simulation

LABEL = "SIMULATED DATA, made by `fishsteps simulate`. No real fishery is described here."
STUDIES = ("readings", "tags")
COMMENTS = {
    "stock": "The report's title.",
    "inputs": (
        "Paths are relative to this file. To assess your own stock, point them at your files.\n"
        "If your columns have other names, use the long form:\n"
        "  lengths: {path: my_lengths.xlsx, columns: {landing_id: TripNo, length: CL}}"
    ),
    "inputs.landings": "everything landed: date, zone, landing_id, weight (kg)",
    "inputs.effort": "all fishing, sampled or not: date, zone, effort",
    "inputs.lengths": "fish measured at random from some landings",
    "inputs.ages": "fish that were aged",
    "inputs.catch_at_age": "numbers caught: date, zone, sex, age, catch",
    "inputs.indices": "surveys: series, date, age, index",
    "inputs.biology": "weights in kg and maturity, by year and age",
    "interval": "Samples are grouped by week, month, quarter, half or year.",
    "effort_unit": "q is the share of the stock caught by one such unit.",
    "length_unit": "The unit of lengths, here and in the files.",
    "length_class": "The width of a length class.",
    "cohorts": "A cohort is the fish born in one year, living in one zone.",
    "cohorts.birthday": "month and day on which all fish turn a year older",
    "cohorts.by_sex": "keep females and males apart?",
    "cohorts.fit_ages": "first and last age that the gear catches fully",
    "cohorts.plus_group": "this age and older are added up, and not fitted",
    "cohorts.fbar_ages": "Fbar and M are means over these ages",
    "key": "How measured fish are given an age.",
    "key.method": "direct uses aged fish of the same length; none means all were aged",
    "key.method: simulated": "from growth and mortality, for a stock that cannot be aged",
    "key.first_age": "the youngest age in the catch",
    "key.growth": "of females, in mm and years",
    "key.growth.increment": "a moult turns length L into increment + slope * L",
    "key.growth.increment_sd": "the spread of one moult's gain",
    "key.growth.birth_length": "at settlement",
    "key.growth.moults": "when, as fractions of a year after settlement",
    "key.growth.probability": "the chance of moulting each time",
    "key.growth.birth_spread": "settlement lasts this part of a year",
    "key.growth.se": "standard errors, which reach q and M",
    "model": (
        "What catchability (q) and natural mortality (M) may vary with.\n"
        "These forms match the simulation. `harmonics: 1` is one smooth cycle a year."
    ),
    "fit": "The estimator.",
    "fit.method": "or ols, for the estimator as published in 1975",
    "truth": (
        "The true means over the fitted ages and sampled time steps, which the report shows\n"
        "beside the estimates. No estimate uses them. Delete this for real data."
    ),
    "maturity_at_length": "The lengths at which 50% and 95% of the females are mature.",
    "analyses": "What each minimum size, and more or less effort, would do to yield and spawning.",
    "seed": "Seeds everything random in the assessment.",
}
INTEGRATED_COMMENTS = {
    "truth": "The report shows the true M beside its estimate. Delete this for real data.",
    "interval": "The time step: week, month, quarter, half or year.",
    "inputs.catch_at_age": "numbers caught: date, fleet, age, catch",
    "inputs.effort": "of the fleets that record it: date, fleet, effort",
    "cohorts.plus_group": "this age and older are added up",
    "fit": (
        "M is estimated, since biology.csv gives none. To give it, or a prior, add one of:\n"
        "  model: {M: {fixed: 0.2}}\n"
        "  model: {M: {prior: {max_age: 20}}}"
    ),
    "fit.method": "every fleet and survey on the same cohorts",
    "advice": (
        "Reference points, a forecast and catch options. The points are estimated, unless you\n"
        "give agreed ones, with SSB in the unit of the table `stock`, which is kg here:\n"
        "  reference_points: {Blim: 20000000, MSY_Btrigger: 28000000, Fmsy: 0.25}"
    ),
    "advice.rule": "Fmsy, lowered when SSB is below MSY Btrigger",
}


def matching_model(fishery: Fishery) -> dict[str, Any]:
    """The simplest `model` section that holds the fishery's true q and M."""
    two_seasons = fishery.seasons == 2
    q = {
        "harmonics": int(bool(fishery.q_season) and not two_seasons),
        "by_season": bool(fishery.q_season) and two_seasons,
        "by_sex": bool(fishery.q_sex),
        "by_zone": bool(fishery.q_zone),
        "trend": bool(fishery.q_trend),
    }
    if not q["by_season"]:
        del q["by_season"]
    if fishery.M_by_age:
        last = len(fishery.M_by_age) - 1
        ages = range(fishery.full_age, fishery.plus_group)
        fixed = {age: fishery.M_by_age[min(age - fishery.first_age, last)] for age in ages}
        return {"q": q, "M": {"fixed": fixed}}
    natural = {
        "harmonics": int(bool(fishery.M_season)),
        "age_degree": int(bool(fishery.M_slope)),
        "by_sex": bool(fishery.M_sex),
    }
    return {"q": q, "M": natural}


def matching_config(simulation: Simulation) -> dict[str, Any]:
    """The config of a simulation whose tables are saved as NAME.csv beside it."""
    fishery, means = simulation.truth.fishery, simulation.truth.means()
    config: dict[str, Any] = {
        "stock": f"Simulated {fishery.name}",
        "inputs": {kind: f"{kind}.csv" for kind in simulation.frames if kind not in STUDIES},
        "interval": fishery.interval,
        "effort_unit": "pot lift",
        "length_unit": "mm",
        "length_class": fishery.length_class,
        "cohorts": {
            "birthday": "01-01",
            "by_sex": fishery.sexes == 2,
            "fit_ages": [fishery.full_age, fishery.plus_group - 1],
            "plus_group": fishery.plus_group,
        },
    }
    if "ages" in simulation.frames:
        config["key"] = {"method": "none" if fishery.ageing == "random" else "direct"}
    if fishery.has_biology:
        if "catch_at_age" in simulation.frames:
            del config["length_unit"], config["length_class"]
        return config | _integrated(simulation, config["cohorts"])
    return config | {
        "model": matching_model(fishery),
        "fit": {"method": "gls"},
        "truth": {name: float(f"{means[name]:.6g}") for name in ("q", "M")},
        "seed": 1,
    }


def _integrated(simulation: Simulation, cohorts: dict[str, Any]) -> dict[str, Any]:
    """What differs for the integrated fit, which uses every age and estimates selectivity."""
    fishery = simulation.truth.fishery
    cohorts = {key: value for key, value in cohorts.items() if key != "fit_ages"}
    return {
        "effort_unit": "day at sea",
        "cohorts": cohorts | {"fbar_ages": list(fishery.mean_f_ages)},
        "fit": {"method": "integrated"},
        "truth": {"M": float(f"{simulation.truth.means()['M']:.6g}")},
        "seed": 1,
    }


def commented(config: dict[str, Any]) -> str:
    """A simulated fishery's config as YAML, explained for a newcomer."""
    lines = [f"# {LABEL}"]
    integrated = config.get("fit", {}).get("method") == "integrated"
    comments = COMMENTS | INTEGRATED_COMMENTS if integrated else COMMENTS
    if "q" in (truth := config.get("truth") or {}):
        lines.append(f"# True mean q: {truth['q']:.4g} per unit of effort.")
        lines.append(f"# True mean M: {truth['M']:.4g} per year. truth.json has the rest.")
    elif integrated:
        lines.append("# truth.json has the true M, each fleet's q, and the stock by year.")
    for key, value in config.items():
        lines += ["", *(f"# {line}" for line in comments.get(key, "").splitlines())]
        if not (value and isinstance(value, dict)):
            lines.append(_entry(key, value))
            continue
        lines += [f"{key}:", *_section(key, value, "  ", comments)]
    return "\n".join(lines) + "\n"


def _section(
    path: str, settings: dict[str, Any], indent: str, comments: dict[str, str]
) -> list[str]:
    lines = []
    for name, setting in settings.items():
        opened = isinstance(setting, dict) and str(name).endswith("growth")
        entry = indent + (f"{name}:" if opened else _entry(name, setting))
        comment = comments.get(f"{path}.{name}: {setting}") or comments.get(f"{path}.{name}")
        lines.append(f"{entry:<26}  # {comment}" if comment else entry)
        if opened:
            lines += _section(f"{path}.{name}", setting, indent + "  ", comments)
    return lines


def _entry(key: str, value: Any) -> str:
    text = yaml.safe_dump(
        {key: value}, default_flow_style=True, sort_keys=False, width=10**9, allow_unicode=True
    )
    return text.strip()[1:-1]
