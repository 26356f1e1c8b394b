"""Raw tables of a fishery whose q and M are known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from fishsteps.messages import InputError, Problem
from fishsteps.simulation.fishery import Fishery
from fishsteps.simulation.population import lognormal, project, stream
from fishsteps.simulation.sampling import Columns, sample_blocks
from fishsteps.simulation.truth import Truth, interval_edges

__all__ = ["Simulation", "expected_catches", "simulate", "simulate_catches"]

MOST_ROWS = 50_000_000


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated input tables, by their names under `inputs`, and the truth behind them."""

    frames: dict[str, pd.DataFrame]
    truth: Truth


def simulate(fishery: Fishery, seed: int = 1) -> Simulation:
    """Landings, effort, lengths and ages, as a sampling programme would record them.

    `lengths` is absent with random ageing, and `ages` with no ageing.

    >>> list(simulate(Fishery(years=2)).frames)
    ['landings', 'effort', 'lengths', 'ages']
    """
    grades = len(fishery.grades) + 1
    _refuse_too_many(fishery, "landings", fishery.landings)
    _refuse_too_many(fishery, "fish", fishery.sampled_landings * fishery.measured * grades)
    truth = _project(fishery, seed, chance=True)
    blocks = list(sample_blocks(truth))
    joined = {
        kind: {name: np.concatenate([block[kind][name] for block in blocks]) for name in columns}
        for kind, columns in blocks[0].items()
    }
    landings = joined.pop("landings")
    step, zone = np.divmod(landings.pop("cell"), fishery.zones)
    edges = interval_edges(fishery)
    day = edges[step] + stream(seed, "dates").integers(np.diff(edges).astype(np.int64)[step])
    every_step, every_zone = np.indices(truth.effort.shape).reshape(2, -1)
    effort = {"date": edges[every_step], "zone": every_zone, "effort": truth.effort.ravel()}
    tables = {"landings": {"date": day, "zone": zone, **landings}, "effort": effort}
    for kind, columns in joined.items():
        is_sample = kind == "lengths" or fishery.ageing == "random"
        names = ["landing_id", "sex", "length"] + ["age"] * (kind == "ages") + ["count"]
        names += ["sample_weight"] * is_sample
        names += ["sample_id", "landing_weight"] * (is_sample and bool(fishery.grades))
        tables[kind] = {name: columns[name] for name in names}
    return Simulation({kind: _frame(fishery, table) for kind, table in tables.items()}, truth)


def simulate_catches(fishery: Fishery, seed: int = 1, cv: float | None = None) -> Simulation:
    """A `catch_at_age` table and `effort`, with no sampling of landings.

    With `cv`, catchability is noisy, and each catch has an independent lognormal error of that
    size and an `se`. Without it the catches are the exact expected ones.
    """
    if cv is not None and not 0 <= cv <= 3:
        raise InputError(Problem(f"The CV of the catches is {cv}.", "Give one from 0 to 3."))
    truth = _project(fishery, seed, chance=cv is not None)
    step, zone, sex, age = np.indices(truth.q.shape).reshape(4, -1)
    dates, catch = interval_edges(fishery), truth.catch.ravel()
    table = {"date": dates[step], "zone": zone, "sex": sex, "age": age + fishery.first_age}
    table["catch"] = catch
    if cv:
        table["catch"] = catch * lognormal(stream(seed, "errors"), cv, catch.shape)
        table["se"] = cv * table["catch"]
    kept = truth.sampled[step, zone]
    table = {name: column[kept] for name, column in table.items()}
    step, zone = np.indices(truth.effort.shape).reshape(2, -1)
    effort = {"date": dates[step], "zone": zone, "effort": truth.effort.ravel()}
    return Simulation(
        {"catch_at_age": _frame(fishery, table), "effort": _frame(fishery, effort)}, truth
    )


def expected_catches(fishery: Fishery, seed: int = 1) -> pd.DataFrame:
    """Noise-free catch at age with an `effort` column, for every interval, sampled or not.

    The seed draws only effort and recruitment, the same ones as in `simulate`.
    """
    frames = simulate_catches(fishery.but(unsampled_seasons=(), unsampled_share=0), seed).frames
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
    if not truth.sampled.any():
        raise InputError(
            Problem(
                "No sampled interval of this fishery has any catch.",
                "Raise q, effort or recruits, or sample more intervals.",
            )
        )
    return truth


def _frame(fishery: Fishery, columns: Columns) -> pd.DataFrame:
    """Spell out codes, and leave out a zone or sex column that would hold one value."""
    labels = {"zone": fishery.zone_names, "sex": ["F", "M", "U"] if fishery.sexes == 2 else ["U"]}
    frame: dict[str, object] = {}
    for name, column in columns.items():
        if name not in labels:
            frame[name] = column.astype("datetime64[us]") if name == "date" else column
        elif len(labels[name]) > 1:
            frame[name] = pd.Categorical.from_codes(column, labels[name])
    return pd.DataFrame(frame, copy=False)
