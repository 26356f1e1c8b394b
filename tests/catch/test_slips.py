"""Slips planted in simulated samples are found, and sound samples pass in silence."""

import numpy as np
import pandas as pd
import pytest
from chain import bundles


def fishery(seed=1):
    """Five years of 12 landings, half of them with 60 fish that weigh 0.01 g a cubic cm."""
    random = np.random.default_rng(seed)
    landings = pd.DataFrame(
        {"landing_id": range(60), "year": np.repeat(range(2015, 2020), 12), "weight": 900}
    )
    age = random.integers(2, 8, 1800)
    length = (20 + 6 * age + random.normal(0, 3, 1800)).round(1)
    fish = pd.DataFrame({"landing_id": np.repeat(range(0, 60, 2), 60), "length": length})
    fish = fish.assign(age=age, weight=length**3 / 1e5)
    weights = fish.groupby("landing_id")["weight"].transform("sum")
    lengths = fish[["landing_id", "length"]].assign(sample_weight=weights)
    return {"landings": landings, "lengths": lengths, "ages": fish[::2].copy()}


def in_2017(table):
    return table["landing_id"].between(24, 35)


def gathered(tables, **settings):
    return bundles(tables, ["samples"], **settings)["samples"]


def found(tables, **settings):
    notices = gathered(tables, **settings).notices
    return {notice.code: " | ".join(notice.details) or notice.remedy for notice in notices}


@pytest.mark.parametrize("seed", range(3))
def test_sound_samples_pass(seed):
    assert found(fishery(seed), length_class=seed + 1) == {}


@pytest.mark.parametrize("copies", [2, 3])
def test_lengths_pasted_in_again(copies):
    tables = fishery()
    lengths = tables["lengths"]
    tables["lengths"] = pd.concat([lengths, *[lengths[in_2017(lengths)]] * (copies - 1)])
    said = found(tables)
    assert [case.split()[-1] for case in said["counts_multiplied"].split(" | ")] == [
        str(number) for number in range(24, 36, 2)
    ]
    assert said["sample_weights_odd"].startswith("2017")
    assert float(said["sample_weights_odd"].split()[5]) == pytest.approx(1 / copies, rel=0.01)


def test_a_few_even_counts_are_chance():
    tables = fishery()
    small = pd.DataFrame({"landing_id": 1, "length": [40, 40, 50, 50], "sample_weight": 3.8})
    tables["lengths"] = pd.concat([tables["lengths"], small])
    assert found(tables) == {}


@pytest.mark.parametrize("weighed_fish", [True, False])
def test_a_year_of_sample_weights_in_pounds(weighed_fish):
    tables = fishery()
    tables["lengths"].loc[in_2017(tables["lengths"]), "sample_weight"] *= 2.2
    if not weighed_fish:
        del tables["ages"]["weight"]
    year, *_, factor = found(tables)["sample_weights_odd"].split()[:6]
    assert (year, float(factor)) == ("2017:", pytest.approx(2.2, rel=0.01))


def test_gutted_samples_are_not_a_slip():
    tables = fishery()
    tables["lengths"]["sample_weight"] /= 1.2
    assert found(tables) == {}


@pytest.mark.parametrize(
    ("grouped", "width", "warned"),
    [
        (["lengths"], 1, True),
        (["lengths"], 5, True),
        (["ages"], 1, True),
        (["lengths"], 2, False),
        (["lengths"], 4, False),
        (["lengths", "ages"], 1, False),
    ],
)
def test_fish_recorded_in_groups_that_the_classes_split(grouped, width, warned):
    tables = fishery()
    for name in grouped:
        tables[name]["length"] = tables[name]["length"] // 2 * 2
    expected = {"lengths_grouped": "Set `length_class` to 2, or a multiple of it."}
    assert found(tables, length_class=width) == (expected if warned else {})


@pytest.mark.parametrize("named_by", [0, 2])
def test_weights_made_from_grouped_lengths_are_not_too_low(named_by):
    tables = fishery()
    true = tables["lengths"].groupby("landing_id")["sample_weight"].first()
    lengths = tables["lengths"].drop(columns="sample_weight")
    tables["lengths"] = lengths.assign(length=lengths["length"] // 4 * 4 + named_by)
    result = bundles(tables, ["length_frequency"], length_class=4)["length_frequency"]
    # Each sampled landing stands for two of 900 kg. Bare lower bounds would give 12% more.
    expected = (2 * 900 * 60 / true).sum()
    assert result.tables["length_frequency"]["number"].sum() == pytest.approx(expected, rel=0.01)


def test_a_column_of_ages_sorted_on_its_own():
    tables = fishery()
    ages = tables["ages"]
    ages.loc[in_2017(ages), "age"] = np.sort(ages.loc[in_2017(ages), "age"])
    assert found(tables)["age_unrelated_to_length"].count(":") == 1
    assert found(tables)["age_unrelated_to_length"].startswith("2017")


def test_landings_that_are_only_the_sampled_ones():
    tables = fishery()
    tables["landings"] = tables["landings"][::2]
    assert list(found(tables)) == ["every_landing_sampled"]
