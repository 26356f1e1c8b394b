"""Raw tables of a fishery whose q and M are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.messages import InputError, Problem, refuse
from fishsteps.simulation.chance import lognormal, stream, to_figures
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.population import project
from fishsteps.simulation.sampling import Columns, sample_blocks
from fishsteps.simulation.surveys import indices, repeat_readings, tag_returns
from fishsteps.simulation.truth import Truth, biology, interval_edges

__all__ = ["Simulation", "expected_catches", "simulate", "simulate_catches"]

MOST_ROWS = 50_000_000
TABLES = ("landings", "catch_at_age", "effort", "lengths", "ages")


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated tables and the truth behind them.

    Attributes
    ----------
    frames
        The tables. Apart from `readings` and `tags`, they have their names under `inputs`.
        Lengths are in mm and weights in kg.
    truth
        The true population. `truth.stock()` gives its SSB, Fbar and recruits by year, and
        `truth.means()` gives its mean q, M, F and Z.

    Examples
    --------
    >>> from fishsteps import Fishery, simulate_catches
    >>> round(simulate_catches(Fishery(years=2, M=0.3)).truth.means()["M"], 2)
    0.3
    """

    frames: dict[str, pd.DataFrame]
    truth: Truth


def simulate(fishery: Fishery, seed: int = 1) -> Simulation:
    """Simulate landings, effort, lengths and ages, as a sampling programme would record them.

    Parameters
    ----------
    fishery
        The stock, its fleets and their sampling.
    seed
        The same seed gives the same tables.

    Returns
    -------
    Simulation
        `lengths` is absent with random ageing, and `ages` with no ageing. Surveys add `indices`.
        A fishery with fleets, surveys or `maturity_age` has `biology`.

    Examples
    --------
    >>> from fishsteps import Fishery, simulate
    >>> list(simulate(Fishery(years=2)).frames)
    ['landings', 'effort', 'lengths', 'ages']
    """
    for own in map(fishery.of_fleet, fishery.fleets or [""]):
        _refuse_too_many(own, "landings", own.landings)
        _refuse_too_many(own, "fish", own.sampled_landings * own.measured * (len(own.grades) + 1))
    truth = _project(fishery, seed, chance=True)
    discards = any(fleet.fishery.discards != "none" for fleet in truth.each_fleet)
    parts, first_id = [], 1
    for fleet in truth.each_fleet:
        parts.append(_records(fleet, first_id, discards))
        first_id += fleet.effort.size * fleet.fishery.landings
    return _simulation(truth, parts, chance=True)


def _records(truth: Truth, first_id: int, discards: bool) -> dict[str, Columns]:
    """One fleet's tables. They have a catch category if any fleet `discards`."""
    fishery = truth.fishery
    blocks = list(sample_blocks(truth, first_id))
    joined = {
        kind: {name: np.concatenate([block[kind][name] for block in blocks]) for name in columns}
        for kind, columns in blocks[0].items()
    }
    landings = joined.pop("landings")
    step, zone = np.divmod(landings.pop("cell"), fishery.zones)
    edges = interval_edges(fishery)
    _, first, trip = np.unique(landings["landing_id"], return_index=True, return_inverse=True)
    days = np.diff(edges).astype(np.int64)[step[first]]
    day = edges[step] + stream(truth.seed, "dates", truth.fleet).integers(days)[trip]
    if not discards:
        del landings["catch_category"]
    tables = {"landings": {"date": day, "zone": zone, **_fleet(truth, day), **landings}}
    tables |= _effort(truth)
    for kind, columns in joined.items():
        is_sample = kind == "lengths" or fishery.ageing == "random"
        names = ["landing_id", *["catch_category"] * discards, "sex", "length"]
        names += ["age"] * (kind == "ages") + ["count"] + ["sample_weight"] * is_sample
        names += ["sample_id", "landing_weight"] * (is_sample and bool(fishery.grades or discards))
        tables[kind] = {name: columns[name] for name in names}
    return tables


def _fleet(truth: Truth, like: np.ndarray) -> Columns:
    return {"fleet": np.full(len(like), truth.fleet)} if truth.fleet else {}


def _effort(truth: Truth) -> dict[str, Columns]:
    if truth.fishery.effort_unrecorded:
        return {}
    step, zone = np.indices(truth.effort.shape).reshape(2, -1)
    date, effort = interval_edges(truth.fishery)[step], truth.effort.ravel()
    return {"effort": {"date": date, "zone": zone, **_fleet(truth, step), "effort": effort}}


def _simulation(truth: Truth, fleets: list[dict[str, Columns]], chance: bool) -> Simulation:
    """The fleets' tables end to end, and those of the surveys and studies."""
    fishery, frames = truth.fishery, {}
    for kind in (kind for kind in TABLES if any(kind in fleet for fleet in fleets)):
        parts = [fleet[kind] for fleet in fleets if kind in fleet]
        columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
        frames[kind] = _frame(fishery, columns)
    if fishery.surveys:
        frames["indices"] = indices(truth, chance)
    if fishery.has_biology:
        frames["biology"] = biology(truth)
    if fishery.repeat_readings:
        frames["readings"] = repeat_readings(fishery, truth.seed, truth.catch)
    if fishery.tags:
        frames["tags"] = tag_returns(fishery, truth.seed, truth.catch)
    return Simulation(frames, truth)


def simulate_catches(fishery: Fishery, seed: int = 1, cv: float | None = None) -> Simulation:
    """Simulate a table of catch at age and the effort, with no sampling of landings.

    Parameters
    ----------
    fishery
        The stock and its fleets.
    seed
        The same seed gives the same tables.
    cv
        The CV of an independent lognormal error in each catch. With it, catchability is noisy too,
        and each catch has an `se`. Left out, the catches are the exact expected ones.

    Returns
    -------
    Simulation
        Its catches are in numbers of fish.

    Examples
    --------
    >>> from fishsteps import Fishery, simulate_catches
    >>> list(simulate_catches(Fishery(years=2), cv=0.2).frames)
    ['catch_at_age', 'effort']
    """
    if cv is not None and not 0 <= cv <= 3:
        raise InputError(Problem(f"The CV of the catches is {cv}.", "Give one from 0 to 3."))
    truth = _project(fishery, seed, chance=cv is not None)
    parts = [_catches(fleet, cv) | _effort(fleet) for fleet in truth.each_fleet]
    if any("se" not in part["catch_at_age"] for part in parts):
        for part in parts:
            part["catch_at_age"].pop("se", None)
    return _simulation(truth, parts, chance=cv is not None)


def _catches(truth: Truth, cv: float | None) -> dict[str, Columns]:
    fishery = truth.fishery
    step, zone, sex, age = np.indices(truth.q.shape).reshape(4, -1)
    table = {"date": interval_edges(fishery)[step], "zone": zone, **_fleet(truth, step)}
    table |= {"sex": sex, "age": age + fishery.first_age, "catch": truth.catch.ravel()}
    if cv is not None and fishery.catch_cv is not None:
        cv = fishery.catch_cv
    if cv:
        errors = lognormal(stream(truth.seed, "errors", truth.fleet), cv, step.shape)
        table["catch"] = table["catch"] * errors
        table["se"] = cv * table["catch"]
        if fishery.has_biology:
            for name in ("catch", "se"):
                table[name] = to_figures(table[name], 6)
    kept = truth.sampled[step, zone]
    return {"catch_at_age": {name: column[kept] for name, column in table.items()}}


def expected_catches(fishery: Fishery, seed: int = 1) -> pd.DataFrame:
    """Noise-free catch at age with an `effort` column, for every interval, sampled or not.

    The seed draws only effort and recruitment, the same ones as in `simulate`.
    """
    whole = {"unsampled_seasons": (), "unsampled_share": 0, "effort_unrecorded": False}
    fleets = {name: own | whole for name, own in fishery.fleets.items()}
    frames = simulate_catches(fishery.but(fleets=fleets, **whole), seed).frames
    return frames["catch_at_age"].merge(frames["effort"])


def _refuse_too_many(fishery: Fishery, what: str, each: int) -> None:
    total = fishery.years * fishery.seasons * fishery.zones * each
    if total > MOST_ROWS:
        message = f"This fishery is too large: it has {total:,} {what}."
        raise InputError(Problem(message, f"Keep to {MOST_ROWS:,} or fewer."))


def _project(fishery: Fishery, seed: int, *, chance: bool) -> Truth:
    _refuse_too_many(fishery, "catches at age", fishery.sexes * (fishery.last_age + 1))
    if seed < 0:
        raise InputError(Problem(f"The seed is {seed}.", "Give a whole number from 0 up."))
    truth = project(fishery, seed, chance=chance)
    refuse(
        Problem(
            f"No sampled time step of {fleet.fleet or 'this fishery'} has any catch.",
            "Raise q, effort or recruits, or sample more time steps.",
        )
        for fleet in truth.each_fleet
        if not fleet.sampled.any()
    )
    return truth


def _frame(fishery: Fishery, columns: Columns) -> pd.DataFrame:
    """Spell out codes, and leave out a zone or sex column that would hold one value."""
    labels = {"zone": fishery.zone_names, "sex": ["F", "M", "U"] if fishery.sexes == 2 else ["U"]}
    labels["catch_category"] = ["landed", "discarded"]
    frame: dict[str, object] = {}
    for name, column in columns.items():
        if name not in labels:
            frame[name] = column.astype("datetime64[us]") if name == "date" else column
        elif len(labels[name]) > 1:
            frame[name] = pd.Categorical.from_codes(column, labels[name])
    return pd.DataFrame(frame, copy=False)
