"""A structure as a configuration of SAM, as nearly as SAM allows."""

from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from fishsteps.inputs.config.structure import AgeGroup
from fishsteps.inputs.lowestoft.write_series import Series, one_line
from fishsteps.stock.data.series import Index, StockData
from fishsteps.stock.data.yearly import index_series
from fishsteps.stock.model.structure import Structure, group_of, groups_in, label_of
from fishsteps.stock.sam.read import F_CORRELATIONS, MEASURES, RECRUITS

# For each age of a series, whatever stands for the parameter that it has.
Row = dict[int, Hashable]
BIOLOGY = {
    "stockWeightModel": ("keyStockWeightMean", "keyStockWeightObsVar"),
    "catchWeightModel": ("keyCatchWeightMean", "keyCatchWeightObsVar"),
    "matureModel": ("keyMatureMean",),
    "mortalityModel": ("keyMortalityMean", "keyMortalityObsVar"),
}


def sam_config_text(data: StockData, structure: Structure) -> tuple[str, list[str]]:
    """The text of model.cfg for the exported files, and the ways in which it differs from ours."""
    grid, ages = data.grid, data.grid.ages.tolist()
    catch = max(data.fleets, key=lambda fleet: np.nansum(fleet.catch)).name
    fished = [age for age in ages if any(f.fished[..., age - ages[0]].any() for f in data.fleets)]
    surveys = [(index, each) for index in data.indices for each in index_series(data, index)]
    names = [catch, *(index.name for index, _ in surveys)]
    owners = [catch, *(each.name for _, each in surveys)]
    seen = [ages, *(list(s.ages) if i.measures == "numbers" else ages[:1] for i, s in surveys)]
    rows = list(zip(names, owners, seen, strict=True))
    settings, none = [structure.of(name) for name in names], [Row()] * len(surveys)
    correlated = [
        len(own) > 1 and (structure.of(name).correlation == "ar1" or name in structure.year_effects)
        for name, _, own in rows
    ]
    gaps = [
        _row(owner, own[:-1], structure.of(name).correlation_groups) if used else {}
        for (name, owner, own), used in zip(rows, correlated, strict=True)
    ]
    F = dict(zip(ages, structure.levels(catch, grid.ages).tolist(), strict=True))
    steps = _row(catch, fished, settings[0].F_variance_groups)
    survival = _row("", ages, structure.survival.variance_groups or [(ages[1], ages[-1])])
    scaled = _scaled(data, structure, fished)
    breaks = sorted(structure.recruitment.breaks)
    keys: dict[str, Iterable[object]] = {
        "minAge": [ages[0]],
        "maxAge": [ages[-1]],
        "maxAgePlusGroup": [_line([grid.plus_group * 1, *(_plus(data, s) for _, s in surveys)])],
        "keyLogFsta": _coded([{age: F[age] for age in fished}, *none], ages),
        "corFlag": [_code(F_CORRELATIONS, settings[0].F_correlation, "2")],
        "keyLogFpar": _coded([{}, *(_q(data, structure, *row) for row in rows[1:])], ages),
        "keyQpow": _coded(_only(structure, rows, "q_power"), ages),
        "keyVarF": _coded([steps, *none], ages),
        "keyVarLogN": _coded([survival], ages),
        "keyVarLogP": [],
        "keyVarObs": _coded([_variances(data, structure, *row) for row in rows], ages),
        "obsCorStruct": [_line('"AR"' if each else '"ID"' for each in correlated)],
        "keyCorObs": _coded(gaps, ages[:-1]),
        "stockRecruitmentModelCode": [_code(RECRUITS, structure.recruitment.form, "0")],
        "noScaledYears": [len(scaled)],
        "keyScaledYears": [_line(scaled)],
        "keyParScaledYA": _coded(list(scaled.values()), ages),
        "fbarRange": [_line(structure.fbar_ages)],
        "keyBiomassTreat": [_line([-1, *(_treatment(index) for index, _ in surveys)])],
        "obsLikelihoodFlag": [_line(['"LN"'] * len(rows))],
        "fixVarToWeight": [_line([0] * len(rows))],
        "fracMixF": [0],
        "fracMixN": [_line([0] * len(ages))],
        "fracMixObs": [_line([0] * len(rows))],
        "constRecBreaks": [_line(breaks)],
        "predVarObsLink": _coded(_only(structure, rows, "variance_link"), ages),
    }
    for model, unused in BIOLOGY.items():
        keys |= {model: [0]} | {key: [_line(["NA"] * len(ages))] for key in unused}
    keys |= {"keyXtraSd": [], "logNMeanAssumption": ["0 0"], "initState": [0]}
    differences = list(dict.fromkeys(_differences(data, structure, names)))
    heading = ["The structure of the fit, for SAM's loadConf. The rows are these series:"]
    heading += [f"  {number}. {owner}" for number, owner in enumerate(owners, start=1)]
    lines = [f"# {one_line(line)}" for line in (*heading, *differences)]
    for key, values in keys.items():
        lines += ["", f"${key}", *map(str, values)]
    return "\n".join([*lines, ""]), differences


def _line(values: Iterable[object]) -> str:
    return " ".join(map(str, values))


def _code(codes: dict[str, str], word: str | None, usual: str) -> str:
    return next((code for code, own in codes.items() if own == word), usual)


def _coded(rows: Sequence[Row], ages: list[int]) -> list[str]:
    """SAM numbers the parameters from 0 as they first appear."""
    codes: dict[Hashable, int] = {}
    return [
        _line(f"{codes.setdefault(row[a], len(codes)) if a in row else -1:3}" for a in ages)
        for row in rows
    ]


def _row(owner: str, ages: list[int], groups: Sequence[AgeGroup] | None) -> Row:
    """With no groups at all, the ages share one value."""
    if groups is None:
        return dict.fromkeys(ages, owner)
    return {age: label_of(age, groups) or (owner, group_of(age, groups) or age) for age in ages}


def _only(structure: Structure, rows: list[tuple[str, str, list[int]]], key: str) -> list[Row]:
    """For a parameter that only the ages in a group have."""
    groups = [groups_in(structure.of(name), key) for name, *_ in rows]
    return [
        _row(owner, [age for age in ages if group_of(age, own)], own)
        for (_, owner, ages), own in zip(rows, groups, strict=True)
    ]


def _q(data: StockData, structure: Structure, name: str, owner: str, ages: list[int]) -> Row:
    own, grid = structure.of(name), data.grid
    level = dict(zip(grid.ages.tolist(), structure.levels(name, grid.ages).tolist(), strict=True))
    # SAM takes an age without a code to have a q of 1.
    known = level[structure.flat.get(name, ages[-1:])[0]] if own.q == 1 else None
    return {
        age: label_of(age, own.q_groups or ()) or (owner, level[age])
        for age in ages
        if level[age] != known
    }


def _variances(
    data: StockData, structure: Structure, name: str, owner: str, ages: list[int]
) -> Row:
    groups = structure.of(name).variance_groups
    if isinstance(groups, tuple):
        return _row(owner, ages, groups)
    first = ages[0] if data.index(name) else data.recruit_age
    return _row(owner, ages, [(ages[0], first), (first + 1, ages[-1])] if len(ages) > 2 else None)


def _plus(data: StockData, series: Series) -> int:
    return int(series.plus or (data.grid.plus_group and series.ages[-1] == data.grid.ages[-1]))


def _treatment(index: Index) -> str:
    if index.measures == "numbers":
        return "-1"
    return _code(MEASURES, "numbers" if index.measures.endswith("numbers") else index.measures, "0")


def _scaled(data: StockData, structure: Structure, ages: list[int]) -> dict[int, Row]:
    years: dict[int, Row] = {}
    for number, entry in enumerate(structure.catch_scaling):
        for year in data.grid.years[data.catch_years].tolist():
            if entry.years[0] <= year <= entry.years[1]:
                own = [age for age in ages if not entry.ages or group_of(age, [entry.ages])]
                key = entry.label or (number, entry.by_year and year)
                years[year] = years.get(year, {}) | dict.fromkeys(own, key)
    return dict(sorted(years.items()))


def _differences(data: StockData, structure: Structure, names: list[str]) -> Iterator[str]:
    if len(data.fleets) > 1 or data.fleets[0].effort is not None:
        yield "The catch is that of all fleets together, and no effort is used."
    if structure.estimates_M:
        yield "M is not estimated: nm.dat gives it."
    if structure.recruitment.form == "default":
        yield "Recruits follow a plain random walk, and do not scatter about a level."
    if structure.survival.correlation != "none":
        yield "Survival has no error that all ages share."
    if structure.of(names[0]).F_correlation in (None, "default"):
        yield "The changes in F are AR(1) over the ages."
    if structure.drift:
        yield f"The q of {', '.join(structure.drift)} does not drift."
    for name in names:
        own, index = structure.of(name), data.index(name)
        aged = index is None or index.measures == "numbers"
        if aged and name in structure.year_effects:
            yield "Year effects become AR(1) errors."
        if aged and not isinstance(own.variance_groups, tuple):
            yield "By default, the youngest age of a series has one variance and the rest another."
        if own.zeros != "missing" and index and (index.values == 0).any():
            yield "Zeros are left out."
        if index and index.measures == "ssb" and not own.at_spawning:
            yield f"{name} is compared with the SSB at spawning, and not at its own date."
        if index and index.measures == "exploitable_numbers":
            yield f"{name} is taken as total numbers."
        lost = {"q": own.q not in (None, 1), "sd": own.sd, "weight": own.weight not in (None, 1)}
        if keys := [f"`{key}`" for key, value in lost.items() if value]:
            yield f"{name} is fitted without its {' and '.join(keys)}."
