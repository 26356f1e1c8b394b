"""The study's arithmetic on made-up records, and a small seeded study through the real chain."""

from dataclasses import replace

import pytest

from fishsteps.simulation.fishery import Fishery
from validation import __main__ as entry
from validation import replicate, study, tables
from validation.figures import errors_seen, figures, misses
from validation.scenarios import SCENARIOS

BY_NAME = {scenario.name: scenario for scenario in SCENARIOS}
SEASONAL = BY_NAME["quarter-seasonal-10-thin"]
PAGE = (study.ROOT / "docs/methods/validation.md").read_text(encoding="utf-8")


def fit(error, p_value=0.5, warnings=()):
    value = 2 + error
    rate = {"estimate": value, "se": 0.5, "lower": value - 1, "upper": value + 1, "true": 2}
    return {"q": rate, "M": rate, "Z": rate, "p_value": p_value, "warnings": list(warnings)}


FAILED = {"error": "No estimate", "warnings": []}
RECORDS = [
    {"replicate": 0, "main": fit(0.5), "ols": fit(-3), "no season": fit(0, 0.001)},
    {"replicate": 1, "main": fit(-0.5), "ols": fit(1), "no season": fit(0, 0.04)},
    {"replicate": 2, "main": fit(1.5, 0.01, ["poor_fit"]), "ols": fit(1), "no season": fit(0)},
    {"replicate": 3, "main": FAILED, "ols": fit(100), "no season": FAILED},
]


def test_figures_count_a_failed_run_against_the_estimator():
    found = figures(RECORDS)
    expected = {
        "failed": 1 / 4,
        "M coverage": 2 / 4,
        "M bias": 0.5 / 2,
        "M bias/SE": 0.5 / 0.5,
        "M SD/SE": 1 / 0.5,
        "M RMSE/ols": (2.75 / 11) ** 0.5,
        "rejected": 1 / 4,
        "rejected, no season": 2 / 4,
        "poor_fit": 1 / 4,
    }
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert set(SEASONAL.targets) - set(misses(SEASONAL, found)) == {"M RMSE/ols"}
    assert errors_seen(RECORDS) == {"main: No estimate": [3], "no season: No estimate": [3]}


def test_a_quantity_of_many_cells_counts_each_and_a_failed_run_as_all():
    cells = {"estimate": [1.1, 0.7], "se": [0.1, 0.1], "lower": [0.9, 0.5], "upper": [1.3, 0.9]}
    main = fit(2, warnings=["M_from_prior"]) | {"catch at 3": cells | {"true": [1, 1]}}
    mains = [main, FAILED, fit(2), fit(0)]
    found = figures([{"replicate": 0, "main": main} for main in mains])
    assert found["catch at 3 coverage"] == 1 / 8
    assert found["catch bias, worst age"] == pytest.approx(-0.1)
    assert found["M missed unwarned"] == found["M not from the data"] == 1 / 4
    assert found["M answered"] == 3 / 4


def test_what_was_never_measured_is_a_miss():
    scenario = BY_NAME["constant-effort"]
    assert misses(scenario, figures([{"replicate": 0, "main": FAILED}])) == list(scenario.targets)


def test_every_combination_is_run_and_every_target_is_shown():
    crossed = [scenario.fishery for scenario in SCENARIOS if scenario.table == "calibration"]
    # Five pairs of interval and season, as a year has no seasons, by three noises by two samplings.
    assert len({(f.interval, f.q_season, f.q_noise, f.measured) for f in crossed}) == 5 * 3 * 2
    assert len({replicate.seed_of(scenario, 0) for scenario in SCENARIOS}) == len(SCENARIOS)
    for scenario in SCENARIOS:
        shown = {
            n for group, names in tables.TABLES.values() if group == scenario.table for n in names
        }
        assert set(scenario.targets) <= shown


def test_updating_one_scenario_keeps_the_rest_of_the_page():
    other = "year-constant-0-thin"
    first = tables.updated(PAGE, {other: RECORDS[:2], SEASONAL.name: RECORDS[:2]})
    second = tables.updated(first, {SEASONAL.name: RECORDS})
    changed = set(first.splitlines()) ^ set(second.splitlines())
    assert [SEASONAL.name in line for line in changed] == [True] * 4
    assert (
        f"| `{SEASONAL.name}` | 0.50 ✓ | **25.0% ✗** | **50.0% ✗** | `poor_fit` 25.0% |" in second
    )
    assert f"| `{other}` | 2 | 0.0% ✓ |" in second


def test_the_command_resumes_and_publishes_only_full_runs(tmp_path, monkeypatch):
    ran = []
    monkeypatch.setattr(study, "run_replicate", lambda _, n: ran.append(n) or RECORDS[n])
    monkeypatch.setattr(entry, "SCENARIOS", [replace(SEASONAL, replicates=4)])
    page = tmp_path / "page.md"
    page.write_text(PAGE, encoding="utf-8")
    options = ["--cores", "1", "--cache", str(tmp_path), "--page", str(page)]
    assert entry.main([*options, "--replicates", "2"]) == 1
    assert page.read_text(encoding="utf-8") == PAGE
    with study.cache_file(SEASONAL, tmp_path).open("a") as file:
        file.write('\n{"replicate": 2, "ma')
    assert entry.main(options) == 1
    assert ran == [0, 1, 2, 3]
    assert f"| `{SEASONAL.name}` | 4 | **25.0% ✗** |" in page.read_text(encoding="utf-8")
    monkeypatch.setattr(entry, "SCENARIOS", [replace(SEASONAL, targets={"failed": (0, 0)})])
    assert entry.main([*options, "--replicates", "3"]) == 0
    for known, status in (((0, 0.25), 0), ((0, 0.2), 1)):
        missing = replace(SEASONAL, targets={"failed": (0, 0)}, known_misses={"failed": known})
        monkeypatch.setattr(entry, "SCENARIOS", [missing])
        assert entry.main([*options, "--replicates", "4"]) == status
    changed = replace(SEASONAL, fishery=Fishery())
    assert study.cache_file(changed, tmp_path) != study.cache_file(SEASONAL, tmp_path)


def test_a_small_study_from_raw_files():
    found = figures([replicate.run_replicate(SEASONAL, number) for number in range(12)])
    assert found["failed"] == 0
    # Bounds that a calibrated estimator breaks about once in a hundred seeds, all together.
    for name in "qM":
        assert found[f"{name} coverage"] >= 9 / 12
        assert abs(found[f"{name} bias/SE"]) < 0.25 + 3 / 12**0.5
        assert 0.4 < found[f"{name} SD/SE"] < 1.7
    assert found["rejected"] <= 3 / 12
    assert found["rejected, no season"] >= 8 / 12
    assert found["M RMSE/ols"] < 1


def test_constant_effort_gives_z_and_a_warning():
    result = replicate.run_replicate(BY_NAME["constant-effort"], 0)["main"]
    assert "not_identifiable" in result["warnings"]
    assert result["Z"]["true"] == pytest.approx(0.7)
    assert abs(result["Z"]["estimate"] - 0.7) < 3 * result["Z"]["se"] < 0.1
