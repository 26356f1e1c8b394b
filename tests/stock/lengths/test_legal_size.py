"""Lengths alone, of a lobster that is fished from 83 mm: M is 0.17, and Z above that size 1.07."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lengths_cases import run_case
from pytest import approx

from fishsteps.analyses.growth.length_modes import length_modes
from fishsteps.inputs.config.keys import Bertalanffy, Moulting
from fishsteps.report.page import write_report
from fishsteps.stock.lengths.by_date import by_date, fit_by_date
from fishsteps.stock.lengths.growth import Growth
from fishsteps.stock.lengths.shapes import LEGAL_F, LEGAL_SIZE, RISE, Shapes, Table

CASE = "lengths_only_minimum_size"
KNOWN = Bertalanffy(linf=120, k=0.15, se={"linf": 0, "k": 0})


def divers(seed, fish=450):
    """Seven yearly counts of single lobsters, each with a linf and a birthday of its own."""
    random, size, lengths = np.random.default_rng(seed), 40_000, []
    strength = random.lognormal(0, 0.3, 40)
    for year in range(7):
        born, linf = random.integers(0, 30, size), random.normal(120, 10, size)
        age = born + 0.63 + random.normal(0, 0.3, size)
        length = linf * -np.expm1(-0.15 * age)
        fished = np.maximum(age + np.log(np.maximum(1 - 83 / linf, 1e-9)) / 0.15, 0)
        seen = strength[year + 30 - born] * np.exp(-0.17 * age - 0.9 * fished) * (length > 5)
        seen /= 1 + np.exp((58 - length) / 9)
        lengths.append(np.floor(random.choice(length, fish, p=seen / seen.sum())))
    time = 2012.63 + np.arange(7).repeat(fish)
    return by_date(np.concatenate(lengths), np.ones(len(time)), time, 1 / 365, 83.0)[0]


def test_one_Z_gives_no_headline(tmp_path):
    found = run_case(CASE, None)
    result = found.results["summary"]
    assert result.summary["Z"] is None
    assert {"not_identifiable", "legal_size_suspected"} <= found.warnings
    assert float(found.said("legal_size_suspected").split("about ")[-1][:4]) == approx(83, abs=4)
    write_report(tmp_path, result.tables, result.summary, {})
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "The lengths do not tell Z from growth" in page and "come from lengths alone" not in page


def test_a_legal_size_and_known_growth_give_both_rates():
    found = fit_by_date(divers(1), KNOWN)
    assert found.sound and approx(1.07, rel=0.15) == found.Z
    assert found.undersized[0] == approx(0.17, abs=0.1)


def test_the_config_gives_the_legal_size():
    key = {"selection": {"l50": 83}, "growth": {"se": {"linf": 0, "k": 0}}}
    found = run_case(CASE, "length_table", key=key)
    result = found.results["length_table"]
    assert result.summary["Z"]["estimate"] == approx(1.07, rel=0.2)
    assert "cohorts, below the legal size" in set(result.tables["length_mortality"]["method"])
    assert "taken to be unfished" in found.said("undersized_fish")


@pytest.mark.parametrize(
    "curve", [Bertalanffy(linf=120, k=0.15), Moulting(increment=15, slope=0.9, birth_length=10)]
)
def test_the_slopes_of_the_chances(curve):
    data = replace(divers(2, 100), legal_size=0.0)
    shapes = Shapes(Growth.of([curve]), -1.5, {}).with_gear(data, (*RISE, LEGAL_F, LEGAL_SIZE))
    table = Table(data, np.array([0.63]), np.arange(1, 15))
    way = np.random.default_rng(1).normal(0, 1, len(shapes.theta))
    here, up, down = (table.chances(shapes.at(shapes.theta + s * way)) for s in (0, 1e-5, -1e-5))
    assert here.slope @ way == approx((up.value - down.value) / 2e-5, rel=2e-3, abs=1e-4)


@pytest.mark.slow
def test_the_spiny_lobster_does_not_look_unfished(reference):
    folder = reference / "data/limited/spiny_lobster"
    found = run_case(folder, "length_table")
    assert found.results["length_table"].summary["Z"] is None
    assert "legal_size_suspected" in found.warnings
    rows = pd.read_csv(folder / "lengths.csv").query("status == 'fished'")
    modes = length_modes(rows["length"], rows["date"], rows["count"], linf=120, k=0.15)
    assert "do not tell Z" in modes.reading
    assert any("`legal_size`" in notice.remedy for notice in modes.notices)


@pytest.mark.study
@pytest.mark.parametrize("se", [{"linf": 0, "k": 0}, {"linf": 6, "k": 0.02}])
def test_the_confidence_intervals_of_the_headlines_cover(se):
    random, rows = np.random.default_rng(0), []
    for seed in range(60):
        given = {name: random.normal(getattr(KNOWN, name), error) for name, error in se.items()}
        found = fit_by_date(divers(seed), Bertalanffy(**given, se=se))
        rows += [found.estimates()[0].iloc[-1]] * found.sound
    Z = pd.DataFrame(rows)
    covered = ((Z["lower"] < 1.07) & (Z["upper"] > 1.07)).mean()
    print(f"{len(Z)} headlines, {covered:.0%} covered, mean Z {Z['estimate'].mean():.2f}")
    assert len(Z) >= 30 and covered >= 0.85
