"""Another model's results as an input, and the change in advice between two runs."""

import given_stock as stock
import numpy as np
import pandas as pd
import pytest

from fishsteps import InputError, assess_tables
from fishsteps.advice.change import explain_change
from fishsteps.cli import main as command

ROWS = stock.assessment(F=np.full(7, 0.3))
POINTS = {"Blim": 1000, "MSY_Btrigger": 1500, "Fmsy": 0.3}
ADVICE = {"draws": 0, "recruits": 900}


def advised(rows, points=None, **settings):
    settings = {"advice": ADVICE} | settings
    return stock.run(rows, reference_points=POINTS | (points or {}), **settings)


@pytest.fixture(scope="module")
def main():
    return advised(ROWS)


def test_the_stock_table_is_worked_out_from_the_numbers(main):
    last, N = main.tables["stock"].iloc[-1], ROWS["abundance"].to_numpy()[-6:]
    expected = [stock.ssb_of(N), 0.3, N[0], stock.catch_of(N, 0.3)]
    assert [*last[["ssb", "fbar", "recruits", "catch"]]] == pytest.approx(expected)
    assert main.summary["advice"]["uncertainty"] == "none"


def test_two_sexes_that_are_alike_get_the_advice_of_one(main):
    halves = [ROWS.assign(sex=sex, abundance=ROWS["abundance"] / 2) for sex in "FM"]
    found = advised(pd.concat(halves)).summary["advice"]
    assert found["catch"] == pytest.approx(main.summary["advice"]["catch"])


def test_numbers_of_the_year_after_the_last_F_start_the_forecast():
    N = np.array([1500.0, 700, 500, 300, 200, 300])
    ahead = pd.DataFrame({"year": 1997, "age": stock.AGES, "abundance": N})
    for rows, first in ((ahead, 1500), (ahead[1:], 900)):
        found = advised(pd.concat([ROWS, rows]), advice=ADVICE | {"intermediate_year": "none"})
        catch = stock.catch_of(np.array([first, *N[1:]]), 0.3)
        assert found.summary["advice"]["catch"] == pytest.approx(catch)


AT_ONCE = ADVICE | {"intermediate_year": "none"}
CATCH_AT_ONCE = stock.catch_of(stock.next_year(ROWS["abundance"].to_numpy()[-6:], 0.3, 900), 0.3)
LATER = pd.DataFrame({"year": 1997, "age": stock.AGES})


@pytest.mark.parametrize("column", ["catch_weight", "stock_weight", "maturity"])
def test_zeros_in_a_later_year_are_gaps_as_in_any_other(column):
    found = advised(pd.concat([ROWS, LATER.assign(**{column: 0.0})]), advice=AT_ONCE)
    assert found.summary["advice"]["catch"] == pytest.approx(CATCH_AT_ONCE)


def test_the_input_biology_gives_the_weights_of_a_later_year_too():
    tables = {"assessment": ROWS, "biology": LATER.assign(catch_weight=2 * stock.WEIGHT)}
    settings = {"cohorts": {"fbar_ages": stock.FBAR_AGES}, "reference_points": POINTS}
    found = assess_tables(tables, advice=AT_ONCE, **settings).summary["advice"]
    assert found["catch"] == pytest.approx(2 * CATCH_AT_ONCE)


def test_a_later_catch_weight_does_not_become_the_weight_of_the_landed_fish():
    # Half the fish are discarded, at half the mean weight, so they are a quarter of the catch.
    rows = ROWS.assign(landed_fraction=0.5, discard_weight=ROWS["catch_weight"] / 2)
    rows = pd.concat([rows, LATER.assign(catch_weight=stock.WEIGHT)])
    found = advised(rows, advice=AT_ONCE).summary["advice"]
    assert found["landings"] == pytest.approx(0.75 * found["catch"])


def with_cell(row, column, value):
    rows = ROWS.copy()
    rows.loc[row, column] = value
    return rows


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (with_cell(8, "F", np.nan), "row 10, column 'F': The cell is blank"),
        (with_cell(8, "abundance", np.nan), "row 10, column 'abundance'"),
        (with_cell(8, "F", 35), "row 10, column 'F': This is too high"),
        (with_cell(8, "age", 2), "row 10"),
        (ROWS.drop(8), "no row for 1991, age 3"),
        (ROWS.drop(columns="M"), "no M at age"),
        (ROWS.assign(F=0), "No row has an F above zero"),
    ],
)
def test_a_faulty_file_is_refused_with_its_place(rows, words):
    with pytest.raises(InputError, match=words):
        stock.run(rows)


def test_numbers_in_another_unit_are_noticed():
    result = stock.run(with_cell(38, "abundance", 1000 * ROWS["abundance"][38]))
    assert "1996, age 3" in stock.said(result, "abundance_does_not_follow")


def test_a_setting_of_the_fit_is_refused():
    with pytest.raises(InputError, match="model.M: `inputs.assessment` takes the place of a fit"):
        stock.run(ROWS, model={"M": {"fixed": 0.3}})


def test_scenarios_vary_the_advice():
    scenarios = {
        "low": {"reference_points": {"Fmsy": 0.1}},
        "wrong": {"reference_points": {"Blim": 9e9}},
    }
    scenarios["closed"] = {"advice": {"intermediate_year": {"catch": 0}}}
    advice = ADVICE | {"intermediate_year": {"F": 0.3}}
    table = advised(ROWS, advice=advice, scenarios=scenarios).tables["scenario_advice"]
    table = table.set_index("scenario")
    assert (
        table.at["low", "F"] == 0.1 and table.at["low", "change"] < 0 < table.at["closed", "change"]
    )
    assert "cannot be right" in table.at["wrong", "note"]


def parts(old, new):
    table = explain_change(old.tables, old.summary, new.tables, new.summary).set_index("part")
    change = new.summary["advice"]["catch"] - old.summary["advice"]["catch"]
    assert table["change"].sum() == pytest.approx(change)
    return table["percent"][table["percent"].abs() > 1e-6].to_dict()


def test_each_kind_of_change_is_put_down_to_its_own_cause(main):
    heavier = advised(ROWS.assign(catch_weight=1.1 * ROWS["catch_weight"]))
    assert parts(main, heavier) == {"the weights and maturity": pytest.approx(10)}
    assert [*parts(main, advised(ROWS, {"Fmsy": 0.2}))] == ["the reference points and the rule"]
    larger = advised(ROWS.assign(abundance=1.2 * ROWS["abundance"]))
    assert [*parts(main, larger)] == ["the revised stock"]
    recruited = advised(ROWS, advice=ADVICE | {"recruits": 2000})
    assert [*parts(main, recruited)] == ["the new recruits"]
    selected = advised(
        ROWS.assign(F=ROWS["F"].mask((ROWS["age"] == 6) & (ROWS["year"] < 1996), 0.1))
    )
    assert parts(main, selected)["the selection and M"] < 0


def test_a_year_later_the_foreseen_change_stands_apart(main):
    # The new year is fished as was assumed, so only its recruits are news.
    found = parts(main, advised(stock.assessment(F=np.full(8, 0.3))))
    assert [*found] == ["the change that the old forecast expected", "the new recruits"]


def test_a_scenario_of_reference_points_needs_advice():
    with pytest.raises(InputError, match="only for its advice"):
        stock.run(ROWS, scenarios={"low": {"reference_points": {"Fmsy": 0.1}}})


def test_check_finds_a_slipped_weight_and_points_out_of_order(tmp_path, capsys):
    with_cell(20, "stock_weight", 1200.0).to_csv(tmp_path / "sam.csv", index=False)
    config = "inputs: {assessment: sam.csv}\nreference_points: {Blim: 3000, Bpa: 2000}\n"
    (tmp_path / "config.yaml").write_text(config)
    assert command(["check", str(tmp_path / "config.yaml")]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "unit_slip" in said and "row 22" in said and "1996 is taken as the last year" in said
    assert "A run will give no advice" in said
