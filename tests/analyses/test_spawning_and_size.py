"""`lbspr` and `size_limit`, against single animals followed through time, and against a peer."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import truncnorm

import fishsteps
from fishsteps.analyses.yields.size_model import Recruit, Sex
from fishsteps.messages import InputError
from fishsteps.simulation.fishery import Bertalanffy, Fishery
from fishsteps.simulation.simulate import simulate
from fishsteps.simulation.write import write_fishery

LIFE = {"linf": 100.0, "k": 0.2, "length_cv": 0.1, "sl50": 40.0, "sl95": 50.0, "M": 0.3, "F": 0.5}
MATURITY = {"l50": 55, "l95": 65}
LBSPR = {"method": "lbspr", "linf": 100, "M_over_k": 1.5, "maturity_at_length": MATURITY}
SIZE = {"method": "size_limit", "maturity_at_length": MATURITY, "release_mortality": 0.3}


def logistic(length, l50, l95):
    return expit(np.log(19) * (length - l50) / (l95 - l50))


def animals(count, rng):
    return 100 + 10 * truncnorm.rvs(-2.1, 2.1, size=count, random_state=rng)


def lives(F, size=0.0, start=0.0, count=60_000, seed=1):
    """Follow animals by months. The limit holds from each one's age `start`.

    Gives the age and length of each that is landed, and the eggs of all.
    """
    rng = np.random.default_rng(seed)
    linf, start, landed, eggs = animals(count, rng), np.broadcast_to(start, count), [], 0.0
    for age in (np.arange(30 * 12) + 0.5) / 12:
        length = linf * (1 - np.exp(-0.2 * age))
        rate = F * logistic(length, 40, 50)
        event = rng.random(len(linf)) < 1 - np.exp(-(rate + 0.3) / 12)
        caught = event & (rng.random(len(linf)) < rate / (rate + 0.3))
        small = caught & (length < size) & (age >= start)
        lives_on = ~event | (small & (rng.random(len(linf)) > 0.3))
        landed.append(np.c_[age - start, length][caught & ~small])
        eggs += ((1 + lives_on) / 2 * logistic(length, 55, 65) * length**3).sum()
        linf, start = linf[lives_on], start[lives_on]
    return *np.concatenate(landed).T, eggs


@pytest.fixture(scope="module")
def as_now():
    _, lengths, eggs = lives(0.5)
    return lengths, eggs / lives(0.0)[2], eggs


def test_lbspr_recovers_the_truth(run_entry, as_now):
    lengths, spr, _ = as_now
    for width in (1, 5):
        found = run_entry({"length": lengths // width * width}, **LBSPR)
        assert found.value["SPR"] == pytest.approx(spr, abs=0.015)
        assert found.value["F_over_M"] == pytest.approx(0.5 / 0.3, rel=0.07)
        assert found.value["SL50"] == pytest.approx(40, abs=1)


def test_lbspr_by_year_carries_the_life_history(run_entry, as_now):
    lengths = np.random.default_rng(1).choice(as_now[0], 2010) // 2 * 2
    table = {"length": lengths, "year": np.repeat([2018, 2019, 2020], [1000, 1000, 10])}
    usual = run_entry(table, **LBSPR)
    exact = run_entry(table, **LBSPR, linf_se=0, M_over_k_se=0, l50_se=0)
    assert list(usual.tables["by_year"]["year"]) == [2018, 2019] and "years_left_out" in usual.codes
    assert usual.estimates.loc["SPR", "se"] > 4 * exact.estimates.loc["SPR", "se"]
    smaller = run_entry(table, **LBSPR | {"linf": 92}).value["SPR"]
    assert usual.value["SPR"] < smaller < usual.estimates.loc["SPR", "upper"]


def test_linf_below_the_largest_fish(run_entry, as_now):
    lengths = as_now[0] // 2 * 2
    sound = run_entry({"length": [*lengths, 150, 400]}, **LBSPR)
    assert sound.value["SPR"] == pytest.approx(as_now[1], abs=0.015)
    for linf in (58, 62):
        refused = run_entry({"length": lengths}, **LBSPR | {"linf": linf})
        assert refused.estimates.empty and refused.codes[-1] == "linf_too_small"


@pytest.mark.slow
def test_lbspr_covers_when_the_life_history_is_wrong(run_entry, as_now):
    rng, held = np.random.default_rng(2), []
    for _ in range(100):
        linf, ratio, l50 = np.array([100, 1.5, 55]) * rng.lognormal(0, [0.05, 0.2, 0.05])
        given = {"linf": linf, "M_over_k": ratio}
        given["maturity_at_length"] = {"l50": l50, "l95": l50 * 65 / 55}
        found = run_entry({"length": rng.choice(as_now[0], 500) // 2 * 2}, **LBSPR | given)
        lower, upper = found.estimates.loc["SPR", ["lower", "upper"]]
        held.append(lower <= as_now[1] <= upper)
    assert 0.9 <= np.mean(held) < 1


def test_lbspr_repeats_the_R_package(run_entry, reference):
    folder = reference / "data/limited"
    uku = pd.read_csv(folder / "uku/lengths.csv")
    lobsters = pd.read_csv(folder / "spiny_lobster/lengths.csv").query(
        "date >= '2016' and length < 140"
    )
    lobsters = lobsters.assign(length=lobsters["length"] // 5 * 5)
    for name, table, l95, power in (("uku", uku, 45.7, 2.89), ("spiny_lobster", lobsters, 80, 3)):
        for peer in pd.read_csv(folder / name / "peer_lbspr.csv").itertuples():
            own = table[table["status"] == peer.group] if "status" in table else table
            entry = {"method": "lbspr", "linf": peer.Linf, "M_over_k": peer.MK, "as_in_R": True}
            entry["maturity_at_length"] = {"l50": peer.L50, "l95": l95}
            found = run_entry(own[["length", "count"]], **entry, length_weight={"a": 1, "b": power})
            assert found.value["SPR"] == pytest.approx(peer.SPR, abs=0.01)


def test_a_minimum_size_against_single_animals(run_entry, as_now):
    found = run_entry([LIFE], **SIZE, sizes=[60])
    now = (as_now[0] ** 3).sum()
    assert found.value["SPR"] == pytest.approx(as_now[1], abs=0.01)
    grid = found.tables["grid"].set_index(["size", "F"])
    for F in (0.5, 1.0):
        _, lengths, eggs = lives(F, 60)
        assert grid.loc[(60, F), "yield"] == pytest.approx((lengths**3).sum() / now, abs=0.02)
        assert grid.loc[(60, F), "spr"] == pytest.approx(eggs / as_now[2] * as_now[1], abs=0.01)


@pytest.mark.slow
def test_the_first_years_against_single_animals(run_entry):
    """Animals are born evenly over 25 years, which end 5 years after the limit comes in."""
    count = 1_500_000
    start = np.random.default_rng(3).uniform(-5, 20, count)
    year, lengths, _ = lives(0.5, 60, start, count)
    after = np.histogram(year, range(6), weights=lengths**3)[0] / count * 25
    before = (lives(0.5, count=300_000)[1] ** 3).sum() / 300_000
    path = run_entry([LIFE], **SIZE, sizes=[60]).tables["first_years"].query("size == 60")
    assert list(path["catch_change"][:5]) == pytest.approx(100 * (after / before - 1), abs=3)


def test_reference_points_against_beverton_and_holt(run_entry):
    knife = LIFE | {"length_cv": 0.0, "sl95": 40.01, "effort": 1000, "M_se": 0.03}
    found = run_entry([knife], **SIZE)
    age = -np.log(1 - 0.4) / 0.2
    exact = fishsteps.yield_per_recruit(winf=1, k=0.2, t0=0, M=0.3, capture_age=age)
    for name in ("F0.1", "Fmax"):
        assert found.value[name] == pytest.approx(exact[name], rel=0.02)
        assert found.value[f"effort_at_{name}"] == pytest.approx(2000 * found.value[name])
    at_target = run_entry([knife | {"F": found.value["F40"]}], **SIZE)
    assert at_target.value["SPR"] == pytest.approx(0.4, abs=0.002)


@pytest.mark.parametrize("seed", range(5))
def test_a_limit_spares_spawners_unless_all_that_are_put_back_die(seed):
    k, M, F, size = np.random.default_rng(seed).uniform([0.1, 0.1, 0.1, 45], [0.8, 0.8, 2, 80])
    for dying in (0.2, 1.0):
        recruit = Recruit.of([Sex(100, k, 0.1, 40, 50)], M, (55, 65), 3, dying)
        (now, eggs), (later, more) = (recruit.long_run(each, F, M) for each in (0, size))
        assert more > eggs if dying < 1 else more == pytest.approx(eggs) and later < now
        assert recruit.first_years(size, F, M, 90)[-1] == pytest.approx(later[0])


def test_spr_is_that_of_the_females(run_entry):
    sexes = [LIFE | {"sex": "F", "F": 0.2}, LIFE | {"sex": "M", "F": 0.8, "linf": 120}]
    both, females = (run_entry(rows, **SIZE).value for rows in (sexes, sexes[:1]))
    assert both["F"] == 0.5 and both["SPR"] == pytest.approx(females["SPR"])


def test_sizes_and_tables_that_cannot_be_right(run_entry):
    assert "size_below_catch" in run_entry([LIFE], **SIZE, sizes=[6]).codes
    assert run_entry([LIFE], **SIZE, sizes=[600]).estimates.empty
    assert "SPR" not in run_entry([LIFE], method="size_limit", sizes=[60]).value
    with pytest.raises(InputError, match="sl95 is not above"):
        run_entry([LIFE | {"sl95": 30}], **SIZE)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["direct", "joint"])
def test_from_a_fit_against_the_simulator_with_that_limit(tmp_path, key):
    growth = {"linf": 100, "k": 0.3}
    fishery = Fishery(
        **dict.fromkeys(("recruit_cv", "q_noise", "effort_year_cv", "effort_interval_cv"), 0),
        **{"zones": 1, "sexes": 1, "first_age": 1, "full_age": 3, "effort_season": 0},
        growth=Bertalanffy(**growth, cv=0.07),
        effort_by_year=(0.4, 1.8, 1.8, 0.4, *[1] * 10),
        years=14,
        ageing="none" if key == "joint" else "stratified",
    )
    settings = {"analyses": {"size": SIZE | {"sizes": [65], "release_mortality": 0}}}
    if key == "joint":
        settings |= {"key": {"method": key, "growth": growth}, "fit": {"checks": []}}
        settings |= {"maturity_at_length": MATURITY, "reference_points": {"replicates": 100}}
    now = simulate(fishery, 1)
    result = fishsteps.assess(write_fishery(now, tmp_path, settings=settings))
    found = result.analyses["size"].tables["estimates"].set_index("parameter")["estimate"]
    landed = [
        each.frames["landings"].set_index("date")["weight"].sort_index()["2022":].sum()
        for each in (now, simulate(fishery.but(minimum_size=65), 1))
    ]
    change = 100 * (landed[1] / landed[0] - 1)
    assert found["F"] == pytest.approx(0.5, rel=0.15)
    assert found["effort"] == pytest.approx(fishery.effort, rel=0.25)
    assert found["yield_change_at_65"] == pytest.approx(change, abs=5)
    if key == "joint":
        points = result.tables["reference_points"].set_index("name")
        for name in ("F0.1", "F40"):
            assert points.loc[name, "effort"] == pytest.approx(found[f"effort_at_{name}"], rel=0.1)
