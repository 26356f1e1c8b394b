"""One fact gives one warning, and the gravest comes first."""

from graphlib import TopologicalSorter

import numpy as np
import pandas as pd
import pytest

from fishsteps import assess_tables
from fishsteps.inputs.screening.facts import CAUSES, one_for_each_fact
from fishsteps.messages import Notice, graded


def warned(notices):
    return [notice.code for notice in one_for_each_fact(notices) if notice.level == "warning"]


def fishery():
    """Simulated: five years of 12 landings, half of them with 60 measured fish."""
    landings = pd.DataFrame({"landing_id": range(60), "year": np.repeat(range(2015, 2020), 12)})
    length = np.random.default_rng(1).normal(45, 8, 1800).round()
    fish = pd.DataFrame({"landing_id": np.repeat(range(0, 60, 2), 60), "length": length})
    weight = (fish["length"] ** 3 / 1e5).groupby(fish["landing_id"]).transform("sum")
    return {"landings": landings.assign(weight=900.0), "lengths": fish.assign(sample_weight=weight)}


@pytest.mark.parametrize(
    ("kind", "column", "factor", "code"),
    [
        ("landings", "weight", 0.001, "unit_slip"),
        ("lengths", "sample_weight", 1000, "unit_slip"),
        ("lengths", "length", 10, "unit_slip"),
        ("lengths", None, 2, "counts_multiplied"),
    ],
)
@pytest.mark.slow
def test_one_mistake_in_one_year(kind, column, factor, code):
    tables = fishery()
    table, rows = tables[kind], tables[kind]["landing_id"].between(24, 35)
    if column:
        table.loc[rows, column] *= factor
    else:
        tables[kind] = pd.concat([table, table[rows]])
    summary = assess_tables(tables).summary
    assert [each["code"] for each in summary["warnings"]] == [code, "no_ages"]
    assert any(f"`{code}`" in each["message"] for each in summary["notes"])


def test_a_year_of_the_catch_pasted_twice():
    catch = pd.DataFrame([(y, a, 90 - a * 9) for y in (2020, 2021) for a in (1, 2, 3)])
    catch = pd.concat([catch, catch[3:]]).set_axis(["year", "age", "catch"], axis=1)
    codes = [each["code"] for each in assess_tables({"catch_at_age": catch}).summary["warnings"]]
    assert codes == ["counted_twice", "no_effort"]


@pytest.mark.parametrize(
    ("cause", "sign", "same"),
    [
        ("a.csv: the weight of 2015 is odd.", "2016 quarter 1 is below 2015 quarter 4", True),
        ("a.csv: the index in 2000 to 2007 is odd.", "2003 quarter 1", True),
        ("a.csv: the weight of 2015 is odd.", "2018 quarter 2", False),
        ("a.csv, rows 2015, 2016: odd.", "2015 quarter 2", False),
        ("a2015.csv: a weight of 2015 kg.", "2015 quarter 2", False),
    ],
)
def test_a_sign_elsewhere_stays_a_warning(cause, sign, same):
    notices = [
        Notice("catch_rate_jump", "Jumps.", details=(sign,)),
        graded("unit_slip", cause, "", share=0.1, of="weight"),
    ]
    assert warned(notices) == ["unit_slip", "catch_rate_jump"][: 2 - same]


def test_rows_are_the_same_fact_only_if_all_of_them_are():
    code = Notice("read_as_missing", "", details=("a.csv, rows 5 to 9: no index",))
    aside = Notice("rows_set_aside", "", details=code.details)
    assert warned([code, aside]) == ["read_as_missing"]
    more = Notice("rows_set_aside", "", details=(*code.details, "b.csv, row 5: no index"))
    assert len(warned([code, more])) == 2


def test_no_two_warnings_can_each_hide_the_other():
    assert set(TopologicalSorter(CAUSES).static_order()) >= set(CAUSES)


def test_the_gravest_comes_first():
    ordered = [
        Notice("not_converged", ""),
        graded("rows_set_aside", "", "", share=0.5, of="rows"),
        graded("similar_names", "", "", share=0.01, of="rows"),
        Notice("not_identifiable", ""),
        Notice("single_landing", "", share=0.4),
        Notice("key_borrowed", "", share=0.1),
        Notice("not_converged", "Analysis 'a': no."),
        Notice("wide_table", "", level="note"),
    ]
    assert one_for_each_fact(ordered[::-1]) == ordered
