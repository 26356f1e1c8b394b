"""A configuration of SAM as our settings. Each key is honoured, or named with its stand-in."""

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.inputs.config.structure import AgeGroup, Series
from fishsteps.messages import InputError, Notice
from fishsteps.stock.data.series import StockData
from fishsteps.stock.sam.keys import Keys, matched, runs

F_CORRELATIONS = {"0": "none", "1": "equal", "2": "ar1"}
MEASURES = {"0": "ssb", "2": "exploitable_biomass", "5": "biomass", "6": "numbers"}
RECRUITS = {"0": "random_walk", "3": "mean"}
READ = """
minAge maxAge maxAgePlusGroup keyLogFsta corFlag keyLogFpar keyQpow keyVarF keyVarLogN keyVarObs
obsCorStruct keyCorObs stockRecruitmentModelCode noScaledYears keyScaledYears keyParScaledYA
fbarRange keyBiomassTreat constRecBreaks predVarObsLink fixVarToWeight
"""
# Keys that matter only to another one, or to what SAM reports and simulates.
DEPENDENT = """
keyStockWeightMean keyStockWeightObsVar keyCatchWeightMean keyCatchWeightObsVar keyMatureMean
keyMatureObsVar keyMortalityMean keyMortalityObsVar keyMortalityCovariate seasonTimes
isFishingSeason seasonFirstYear seasonFixedEffect mortalityModelMeanStructure simFlag resFlag
"""
NO_WEIGHTS = "`fixVarToWeight` is 1, but some series have no `se`: their variances are estimated."
NORMAL = "the errors are normal, without heavy tails"
# For keys that we lack: the value at which each does nothing, and what is done whatever it says.
LACKING = {
    "obsLikelihoodFlag": ("LN", "every series is lognormal"),
    "fracMixF": ("0", NORMAL),
    "fracMixN": ("0", NORMAL),
    "fracMixObs": ("0", NORMAL),
    "stockWeightModel": ("0", "the weights in the stock are taken as known"),
    "catchWeightModel": ("0", "the weights in the catch are taken as known"),
    "matureModel": ("0", "maturity is taken as known"),
    "mortalityModel": ("0", "M is taken as known"),
    "keyXtraSd": ("", "those values have the variance of their series"),
    "logNMeanAssumption": ("0", "the median of the numbers is predicted"),
    "initState": ("0", "the first year's states are free"),
    "recruitmentAutocorrelation": ("0", "the recruits' errors are independent"),
    "keyScaleMModel": ("0", "M is not scaled; `model.M.estimate` estimates its level"),
    "fecundityScaling": ("1", "SSB is not scaled"),
}
Settings = dict[str, Any]


def with_sam_config(
    data: StockData, model: Model, cohorts: Cohorts
) -> tuple[Model, Cohorts, list[Notice]]:
    """The settings of the data's `sam_config`, if they have one, under those of the user."""
    if (config := data.sam_config) is None:
        return model, cohorts, []
    keys = matched(config, data, model.series)
    changes: list[str] = []
    series = {
        name: own for name, own in _series(keys, data, changes).items() if name in data.series
    }
    settings = _stock(keys, data, changes) | model.model_dump(
        exclude_none=True, exclude={"survival"}
    )
    settings["survival"] |= model.survival.model_dump(exclude_none=True)
    settings["series"] |= {
        name: _overridden(own, model.series.get(name, Series())) for name, own in series.items()
    }
    if cohorts.fbar_ages is None and config.words("fbarRange"):
        span = config.numbers("fbarRange")
        if len(span) != 2 or not keys.ages[0] <= span[0] <= span[1] <= keys.ages[-1]:
            message = f"`$fbarRange` is no range among the ages {keys.ages[0]} to {keys.ages[-1]}."
            raise InputError(config.problem("fbarRange", message, "Give its first and last age."))
        cohorts = cohorts.model_copy(update={"fbar_ages": (int(span[0]), int(span[1]))})
    changes += _lacking(keys)
    if others := [
        name for name in data.series if name not in keys.rows and name not in model.series
    ]:
        changes.append(f"It has no row for {', '.join(others)}: the defaults apply.")
    message = (
        f"{config.label} gives the structure of the model. Settings under `model` override it."
    )
    notices = [Notice("sam_config_read", message, level="note")]
    if changes:
        message = f"{config.label} asks for more than this model has. {' '.join(changes)}"
        remedy = "The results may differ from SAM's. Compare the two before you rely on them."
        notices.append(Notice("sam_config_not_followed", message, remedy))
    return Model.model_validate(settings), cohorts, notices


def _overridden(theirs: Settings, own: Series) -> Settings:
    """A setting of the user's also displaces those that it would contradict."""
    given = own.model_dump(exclude_none=True)
    displaced = {"correlation_groups"} if own.correlation not in (None, "ar1") else set()
    if own.year_effects or (own.year_effects is False and theirs.get("correlation") != "ar1"):
        displaced |= {"correlation", "correlation_groups"}
    if own.sd:
        displaced |= {"variance_groups", "variance_link"}
    if own.measures not in (None, "ssb"):
        displaced.add("at_spawning")
    if own.q_groups is not None:
        displaced.add("F_groups")
    theirs = {key: value for key, value in theirs.items() if key not in displaced}
    for key in theirs.keys() & {"F_groups", "q_groups"} if own.flat_ages else ():
        first = own.flat_ages[0] if isinstance(own.flat_ages, tuple) else 0
        theirs[key] = [(g[0], min(g[1], first - 1), *g[2:]) for g in theirs[key] if g[0] < first]
    return theirs | given


def _tied(groups: list[AgeGroup]) -> list[AgeGroup]:
    return [group for group in groups if group[0] < group[1] or len(group) == 3]


def _series(keys: Keys, data: StockData, changes: list[str]) -> dict[str, Settings]:
    config, grid, found = keys.config, data.grid, {}
    F, q, powers, steps, variances, links = (
        keys.groups(key)
        for key in ("keyLogFsta", "keyLogFpar", "keyQpow", "keyVarF", "keyVarObs", "predVarObsLink")
    )
    gaps = keys.groups("keyCorObs", gaps=True)
    plus, forms = keys.of_each("maxAgePlusGroup", ""), keys.of_each("obsCorStruct", "ID")
    flags = keys.of_each("corFlag", (config.words("corFlag") or ["2"])[0])
    treated = keys.of_each("keyBiomassTreat", "0")
    exact = keys.of_each("fixVarToWeight", (config.words("fixVarToWeight") or ["0"])[0])
    plus_group = {"0": False, "1": True}.get(plus[data.fleets[0].name], grid.plus_group)
    stated = {each.name for each in data.indices if each.stated is not None}
    stated |= {each.name for each in data.fleets if each.sampling is not None}
    for name, columns in keys.columns.items():
        if not len(columns):
            continue
        first, last = keys.ages[columns[[0, -1]]].tolist()
        # What SAM's `defcon` gives, for a file that lacks the key.
        last_two: list[AgeGroup] = [(max(last - 1, first), last)]
        own: Settings = {"zeros": "missing"}
        if name in stated:
            own["stated_errors"] = "exact" if exact[name] == "1" else "relative"
        elif exact[name] == "1" and (said := NO_WEIGHTS) not in changes:
            changes.append(said)
        found[name] = own
        if name not in config.series:
            own["F_groups"] = _tied(F[name] if "keyLogFsta" in config.rows else last_two)
            own["plus_group"] = None if plus_group == grid.plus_group else plus_group
            if next(fleet for fleet in data.fleets if fleet.name == name).effort is None:
                own["F_correlation"] = F_CORRELATIONS.get(flags[name], "ar1")
                own["F_variance_groups"] = steps[name] or [(first, last)]
            if flags[name] not in F_CORRELATIONS:
                changes.append(f"`corFlag` is {flags[name]}: the changes in F are AR(1) over ages.")
        elif config.series[name] is None:
            own |= _without_ages(name, treated[name], changes)
            whole = (int(grid.ages[0]), int(grid.ages[-1]))
            shared = {"q_groups": _tied(q[name]), "variance_groups": _tied(variances[name])}
            for key, groups in (shared | {"q_power": powers[name]}).items():
                own |= {key: [(*whole, *groups[0][2:])]} if groups else {}
            own |= {"q": 1.0} if "keyLogFpar" in config.rows and not q[name] else {}
            continue
        else:
            own["plus_group"] = plus[name] == "1" if last < grid.ages[-1] else plus_group
            own["q_groups"] = _tied(q[name] if "keyLogFpar" in config.rows else last_two)
            own |= {"q_power": powers[name] or None}
            if "keyLogFpar" in config.rows:
                own |= _absolute(name, q[name], first, last, changes)
        own |= {"variance_groups": variances[name] or [(first, last)], "correlation": "none"}
        own |= {"variance_link": links[name] or None}
        if forms[name] == "AR" and gaps[name]:
            own |= {"correlation": "ar1", "correlation_groups": gaps[name]}
        elif forms[name] not in ("ID", "AR"):
            own |= {"correlation": "ar1", "correlation_groups": []}
            changes.append(
                f"`obsCorStruct` is {forms[name]} for {name}: its errors are AR(1), with a "
                "correlation for each pair of neighbouring ages."
            )
    labels = Counter(label for own in F.values() for label in {g[2:] for g in own if g[2:]})
    if max(labels.values(), default=0) > 1:
        changes.append("`keyLogFsta` gives several fleets one F: each has its own.")
    return found


def _without_ages(name: str, code: str, changes: list[str]) -> Settings:
    if code not in MEASURES:
        changes.append(f"`keyBiomassTreat` is {code} for {name}: that series is left out.")
        return {"exclude": "all"}
    return {"measures": MEASURES[code], "at_spawning": MEASURES[code] == "ssb" or None}


def _absolute(
    name: str, groups: list[AgeGroup], first: int, last: int, changes: list[str]
) -> Settings:
    """In SAM, an age without a code for q has a q of 1."""
    free = [age for age in range(first, last + 1) if not any(g[0] <= age <= g[1] for g in groups)]
    if free and free == list(range(free[0], last + 1)):
        return {"q": 1.0, "q_groups": _tied([*groups, (free[0], last)])}
    if free:
        changes.append(f"`keyLogFpar` gives some young ages of {name} a q of 1: it is estimated.")
    return {}


def _stock(keys: Keys, data: StockData, changes: list[str]) -> Settings:
    config, grid = keys.config, data.grid
    code = (config.words("stockRecruitmentModelCode") or ["0"])[0]
    recruitment: Settings = {"form": RECRUITS.get(code, "default")}
    if code == "3":
        breaks = config.numbers("constRecBreaks")
        inside = breaks[(breaks >= grid.years[0]) & (breaks < grid.years[-1])]
        recruitment["breaks"] = inside.astype(int).tolist()
    elif code != "0":
        changes.append(
            f"`stockRecruitmentModelCode` is {code}: recruits scatter about a level that follows a "
            "random walk, and not about a curve."
        )
    own = keys.ages >= grid.ages[0]
    codes = keys.matrix("keyVarLogN", rows=1)[0, own]
    survival = {"correlation": "none", "variance_groups": runs({"": (keys.ages[own], codes)})[""]}
    return {
        "recruitment": recruitment,
        "survival": {key: value for key, value in survival.items() if value},
        "catch_scaling": list(_scalings(keys, data)),
        "shared_F_step": False,
        "estimation": "marginal",
    }


def _scalings(keys: Keys, data: StockData) -> Iterator[Settings]:
    """An entry for each block of years and ages that has one code."""
    config, grid, blocks = keys.config, data.grid, []
    count = int(np.nan_to_num(np.append(config.numbers("noScaledYears"), 0)[0]))
    if count <= 0:
        return
    years, own = keys.matrix("keyScaledYears", 1, count)[0], keys.ages >= grid.ages[0]
    rows = zip(years.tolist(), keys.matrix("keyParScaledYA", count)[:, own].tolist(), strict=True)
    known = sorted(row for row in rows if row[0] in grid.years[data.catch_years])
    for (_, codes), run in groupby(enumerate(known), lambda x: (x[1][0] - x[0], x[1][1])):
        span = [year for _, (year, _) in run]
        for code, pairs in groupby(
            zip(codes, keys.ages[own].tolist(), strict=True), lambda x: x[0]
        ):
            ages = [age for _, age in pairs]
            blocks += [(code, (span[0], span[-1]), (ages[0], ages[-1]))] if code >= 0 else []
    uses = Counter(code for code, *_ in blocks)
    for code, when, which in blocks:
        yield {
            "years": when,
            "ages": None if which == (keys.ages[own][0], keys.ages[-1]) else which,
            "by_year": False,
            "label": f"k{code}" if uses[code] > 1 else None,
        }


def _lacking(keys: Keys) -> Iterator[str]:
    config = keys.config
    for row in sorted(set(range(keys.count)) - set(keys.rows.values())):
        yield f"Row {row + 1} has no variance, as for tags or a sum of fleets: it is left out."
    for key in config.rows:
        # In a key of codes, 0 is the first code.
        idle, done = LACKING.get(key, ("" if key.startswith("key") else "0", "it is ignored"))
        values = {word.removesuffix(".0") for word in config.words(key)} - {idle, "NA", "-1"}
        if values and key not in (READ + DEPENDENT).split():
            yield f"`{key}` has {', '.join(sorted(values)[:3])}: {done}."
