"""Closed loops of a stock without ages, against the Schaefer curve."""

from dataclasses import replace

import numpy as np
import pytest
from invented_stock import configured

from fishsteps import InputError
from fishsteps.advice.solve import HIGHEST_F, solve
from fishsteps.evaluation import biomass
from fishsteps.evaluation.chance import Chance
from fishsteps.evaluation.loop import World, Year
from fishsteps.inputs.config.advice import ReferencePoints
from fishsteps.inputs.config.evaluation import Surprises
from fishsteps.pipeline.assess import compute
from fishsteps.pipeline.graph.scenarios import overridden
from fishsteps.production.basis import BiomassStock
from fishsteps.production.fit import fit_production
from fishsteps.simulation.biomass import BiomassFishery, simulate_biomass


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder, frames = (
        tmp_path_factory.mktemp("biomass"),
        simulate_biomass(BiomassFishery(), 1).tables,
    )
    config = configured(folder, frames, reference_points={})
    known = compute(config, folder, ["reference_points"])

    def results(*targets, **changes):
        return compute(overridden(config, changes, "config"), folder, targets, known)

    results.fit, results.stock = known["fit"].value, known["reference_points"].value
    return results


def test_each_constant_F_reaches_its_place_on_the_curve(run):
    points, exact = run.stock.points.values, {"rule": "constant_F", "F_error": 0}
    rules = {str(x): exact | {"F": x * points["Fmsy"]} for x in (0, 0.5, 1)}
    asked = {"assessment": "shortcut", "years": 80, "replicates": 50, "rules": rules}
    asked |= {"implementation_error": 0, "process_error": False}
    table = run("evaluation", evaluation=asked)["evaluation"].tables["evaluation"]
    long = table.query("period == 'long'")
    assert (long["ssb"] / points["Bmsy"]).tolist() == pytest.approx([2, 1.5, 1], rel=1e-3)
    # Each replicate has its own MSY, and one that grows slowly has not quite settled.
    assert (long["catch"] / long["catch"].max()).tolist() == pytest.approx([0, 0.75, 1], rel=5e-3)
    assert long["catch"].max() == pytest.approx(points["MSY"], rel=0.1)


def test_a_catch_above_the_standing_stock_is_taken_from_one_that_grows_fast():
    # At Bmsy with r = 3, an F of 1.5 takes 750 a year from a stock of 500.
    one = np.ones(1)
    stock = BiomassStock(2000, np.log(one / 2), 1000 * one, 3 * one, 2 * one, np.zeros((1, 2, 1)))
    assert stock.catch(HIGHEST_F) < 750
    assert solve(stock.catch, 750.0) == pytest.approx(1.5, rel=1e-4)


def test_a_refit_starts_from_the_real_advice_and_rb_needs_none(run):
    asked = {"years": 4, "replicates": 1, "rules": {"msy": {}, "rb": {"rule": "rb"}}}
    found = run("evaluation", "forecast", advice={"draws": 0}, evaluation=asked)
    tables = found["evaluation"].tables
    tac = tables["evaluation_runs"].pivot(index="year", columns="rule", values="tac")
    assert tac["msy"].iloc[0] == pytest.approx(found["forecast"].summary["advice"]["catch"])
    assert tac.nunique().to_dict() == {"msy": 4, "rb": 2}
    assert not tables["evaluation"]["failed_fits"].any()


def test_the_index_goes_on_at_its_level_with_the_fitted_error(run):
    fit, world, firsts = run.fit, World(2, 0, True, Surprises(unreported_catch=1)), []
    for replicate in range(60):
        chance = Chance(1, range(replicate, replicate + 1))
        truth = biomass.true_stock(
            run.stock.basis, run.stock.points, ReferencePoints(), world, chance
        )
        last, F = Year(truth.stock, truth.last_F, 0.0), truth.last_F
        observer = biomass.BiomassObserver(fit, fit, truth.drawn, world, chance)
        data = observer.data(last, Year(truth.stock.after(F), F, 0.0))
        assert data.last_year == data.indices[0].year[-1] == fit.last_year + 1
        assert data.catch[-1] == pytest.approx(truth.stock.catch(F)[0] / 2, rel=0.25)
        firsts.append(np.log(data.indices[0].values[-1]))
    years = fit.history.years
    expected = (years.log_q(fit.data.indices[0]) + years.log_K + years.start).value[-1]
    assert np.mean(firsts) == pytest.approx(expected, abs=0.12)
    # The simulated index has an error of 0.2, and the stock itself is uncertain.
    assert 0.17 < np.std(firsts) < 0.35


def test_an_index_that_is_a_year_late_follows_the_true_stock_from_its_first_new_value(run):
    index = run.fit.data.indices[0]
    data = replace(run.fit.data, indices=[index.only(index.year < run.fit.last_year)])
    fit = fit_production(data, run.fit.structure, run.fit)
    world, chance, values = World(2, 0, True, Surprises()), Chance(1, range(1)), []
    truth = biomass.true_stock(fit.basis(), run.stock.points, ReferencePoints(), world, chance)
    for share in (1, 0.5):
        stock = replace(truth.stock, log_depletion=truth.stock.log_depletion + np.log(share))
        years = (Year(each, truth.last_F, 0.0) for each in (stock, stock.after(truth.last_F)))
        seen = biomass.BiomassObserver(fit, fit, truth.drawn, world, chance).data(*years)
        assert seen.indices[0].year[-1] == fit.last_year
        values.append(seen.indices[0].values[-1])
    assert values[1] == pytest.approx(values[0] / 2)


@pytest.mark.parametrize(
    ("rule", "said"),
    [({"rule": "rfb"}, "a production fit has none"), ({"rule": "constant_F", "F": "F40"}, "F40")],
)
def test_rules_that_need_ages_or_lengths_are_refused(run, rule, said):
    with pytest.raises(InputError, match=said):
        run("fit", evaluation={"rules": {"mine": rule}})


@pytest.mark.slow
def test_the_report_speaks_of_biomass(run, tmp_path):
    from fishsteps import write_report

    found = run("summary", evaluation={"assessment": "shortcut", "replicates": 50})["summary"]
    write_report(tmp_path, found.tables, found.summary, {})
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "the true biomass is below Blim" in page and (tmp_path / "figures/rules.svg").is_file()
    assert (tmp_path / "figures/rules_by_year.svg").is_file()
