"""A simulated stock by year and age that is quick to make, as tables or as a Lowestoft set."""

import numpy as np
import pandas as pd

from fishsteps.inputs.config.load import parse_config
from fishsteps.pipeline.assess import compute

FILES = {"catch_weight": "cw", "stock_weight": "sw", "M": "nm", "maturity": "mo"}
FILES |= {"F_before_spawning": "pf", "M_before_spawning": "pm"}


def invent(seed, years=16, ages=7, fleets=1, effort=False, noise=0.15):
    """Tables from the catch equation, with lognormal errors. The last age is a plus group."""
    random = np.random.default_rng(seed)
    age, year = np.arange(1, ages + 1), 2021 - years + np.arange(years)
    selection = 1 / (1 + np.exp(-(age - 0.35 * ages) * 12 / ages))
    level = 0.4 * np.exp(0.4 * np.sin(np.arange(years) / 2.5 + seed))
    share = random.lognormal(0, 0.15, (fleets, years)) / fleets
    F = (share * level)[..., None] * selection
    Z, N = F.sum(axis=0) + 0.2, np.zeros((years, ages))
    N[0] = 1e6 * np.exp(Z[0] - np.cumsum(Z[0]))
    N[0, -1] /= 1 - np.exp(-Z[0, -1])
    N[:, 0] = random.lognormal(np.log(1e6), 0.5, years)
    for at in range(1, years):
        alive = N[at - 1] * np.exp(-Z[at - 1])
        N[at, 1:] = alive[:-1]
        N[at, -1] += alive[-1]

    def table(sd=0.0, **columns):
        cells = {"year": year.repeat(ages), "age": np.tile(age, years)}
        for name, values in columns.items():
            cells[name] = np.broadcast_to(values, N.shape).ravel()
            if name in ("catch", "index", "stock_weight", "catch_weight"):
                cells[name] = cells[name] * random.lognormal(0, sd, N.size)
        return pd.DataFrame(cells)

    names, weight = "ABCDEFGH"[:fleets], 6 * (1 - np.exp(-1.75 / ages * (age + 0.3))) ** 3
    catch = [
        table(noise, fleet=name, catch=own / Z * -np.expm1(-Z) * N)
        for name, own in zip(names, F, strict=True)
    ]
    seen = 1e-3 * N * np.minimum(0.4 + 0.2 * age, 1)
    indices = [
        table(1.5 * noise, series=name, index=seen * np.exp(-Z * time), start=time, end=time)
        for name, time in (("spring", 0.15), ("autumn", 0.75))
    ]
    maturity = np.round(1 / (1 + np.exp(-(age - 0.45 * ages) * 14 / ages)), 3)
    life = {"stock_weight": weight, "catch_weight": 1.1 * weight, "maturity": maturity, "M": 0.2}
    frames = {
        "catch_at_age": pd.concat(catch, ignore_index=True),
        "indices": pd.concat(indices, ignore_index=True),
        "biology": table(0.05, **life, F_before_spawning=0.25, M_before_spawning=0.25),
    }
    if effort:
        spent = 1e4 * share[0] * level * random.lognormal(0, 0.1, years)
        frames["effort"] = pd.DataFrame({"year": year, "fleet": "A", "effort": spent})
    return frames


def data_text(frame, column, code):
    values = frame.pivot(index="year", columns="age", values=column)
    head = f"Simulated\n1 {code}\n{_ends(values.index)}\n{_ends(values.columns)}\n1\n"
    return head + values.to_csv(sep=" ", header=False, index=False, na_rep="NA")


def _ends(labels):
    return f"{labels[0]} {labels[-1]}"


def as_set(frames):
    """The text of each file of a stock with one fleet, under SAM's names."""
    files = {"cn.dat": data_text(frames["catch_at_age"], "catch", 2)}
    for code, (column, stem) in enumerate(FILES.items(), start=3):
        if column in frames["biology"]:
            files[f"{stem}.dat"] = data_text(frames["biology"], column, code)
    files["survey.dat"] = f"Simulated\n{100 + frames['indices']['series'].nunique()}\n"
    for name, own in frames["indices"].groupby("series", sort=False):
        _, _, years, ages, _, *rows = data_text(own, "index", 0).splitlines()
        season = f"1 1 {own['start'].iloc[0]} {own['end'].iloc[0]}"
        files["survey.dat"] += "\n".join([name, years, season, ages, *(f"1 {r}" for r in rows), ""])
    return files


def configured(folder, inputs, **settings):
    """Save the frames, or the texts of a set, and give their config. Other inputs are paths."""
    paths = {}
    for name, value in inputs.items():
        if isinstance(value, pd.DataFrame):
            paths[name] = f"{name}.csv"
            value.to_csv(folder / paths[name], index=False)
        elif "." in name:
            paths["lowestoft"] = "set"
            (folder / "set").mkdir(exist_ok=True)
            (folder / "set" / name).write_text(value)
        else:
            paths[name] = value
    return parse_config({"inputs": paths, "fit": {"checks": []}, **settings})


def fitted(folder, inputs, targets=("fit",), **settings):
    """The results of these jobs and of those that they need."""
    return compute(configured(folder, inputs, **settings), folder, targets)
