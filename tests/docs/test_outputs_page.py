"""docs/reference/outputs.md names exactly the tables, columns and keys that real runs give."""

import json
from dataclasses import replace

import pandas as pd
import pytest
import stocks
from examples import write_example
from manual import ROOT, names, rows, section

import fishsteps
from fishsteps.pipeline.store.folder import WRITTEN
from fishsteps.simulation.fishery import Bertalanffy, Fishery
from fishsteps.simulation.simulate import simulate, simulate_catches
from fishsteps.simulation.write import write_fishery

PAGE = "docs/reference/outputs.md"
SMALL = Fishery(years=6, interval="half", zones=1, sexes=1, landings=20, sampled_landings=6)
TWO_FLEETS = SMALL.but(fleets={"pots": {}, "nets": {"unsampled_seasons": [1]}})
EVERY_CHECK = {
    "fit": {"bootstrap": 4, "retrospective": 1, "candidates": {"creep": {"q": {"trend": True}}}},
    "scenarios": {"assumed": {"model": {"M": {"fixed": 0.25}}}},
}
EVERY_STOCK_CHECK = {"fit": {"retrospective": 3}, "scenarios": EVERY_CHECK["scenarios"]}
EVERY_STOCK_CHECK |= {"reference_points": {"replicates": 100}, "advice": {"draws": 100}}
EVERY_STOCK_CHECK |= {"evaluation": {"assessment": "shortcut", "years": 2, "replicates": 3}}
FISH = SMALL.but(
    first_age=1,
    full_age=2,
    plus_group=5,
    last_age=8,
    growth=Bertalanffy(linf=100, k=0.4, cv=0.06),
    effort_by_year=(0.5, 1.8, 2.0, 0.4, 0.5, 1.5),
)
KEY = {"method": "joint", "growth": {"linf": 100, "k": 0.4}}


def write_survey(folder, fish):
    """Aged fish stand in for a survey's, with their landings as hauls."""
    fish = fish.rename(columns={"landing_id": "haul_id"})
    fish["mature"] = (fish["length"] + 10 * (fish.index % 5) > 110).astype(int)
    fish["weight"] = 5e-7 * fish["length"] ** 3
    fish.to_csv(folder / "fish.csv", index=False)
    hauls = pd.DataFrame({"haul_id": fish["haul_id"].unique(), "date": "2020-03-01"})
    hauls.to_csv(folder / "hauls.csv", index=False)
    (folder / "config.yaml").write_text(
        "inputs: {survey_hauls: hauls.csv, survey_lengths: fish.csv, survey_fish: fish.csv}\n"
        "length_unit: mm\nlength_class: 5\n"
    )
    return folder / "config.yaml"


def write_lengths(new):
    """A fit to raised lengths with misread ages, and one to the same lengths by date alone."""
    fish = simulate(FISH, 1)
    joint = {"key": KEY, "fit": {"checks": []}, "ageing_error": {"cv": 0.05}}
    yield write_fishery(fish, new("joint"), settings=joint)
    dated = fish.frames["lengths"].merge(fish.frames["landings"][["landing_id", "date"]])
    folder = new("dated")
    dated[["date", "length", "count"]].to_csv(folder / "lengths.csv", index=False)
    config = {"inputs": {"lengths": "lengths.csv"}, "key": KEY, "length_unit": "mm"}
    (folder / "config.yaml").write_text(json.dumps(config))
    yield folder / "config.yaml"


def write_rule(folder):
    """Advice by the rule rfb, and the spawning potential."""
    years = pd.DataFrame({"year": range(2015, 2021)})
    years.assign(weight=100).to_csv(folder / "landings.csv", index=False)
    years.assign(index=[2, 5, 4, 3, 4, 5]).to_csv(folder / "indices.csv", index=False)
    classes = pd.DataFrame({"length": range(10, 70, 10), "count": [5, 40, 30, 15, 6, 1]})
    years.merge(classes, how="cross").to_csv(folder / "length_frequency.csv", index=False)
    config = {
        "inputs": {name: f"{name}.csv" for name in ("landings", "indices", "length_frequency")},
        "advice": {"rule": "rfb"},
        "maturity_at_length": {"l50": 30, "l95": 40},
        "analyses": {"spr": {"method": "lbspr", "linf": 70, "M_over_k": 1.5}},
    }
    (folder / "config.yaml").write_text(json.dumps(config))
    return folder / "config.yaml"


def with_discards(simulation):
    biology = simulation.frames["biology"].assign(landed_fraction=0.9)
    return replace(simulation, frames=simulation.frames | {"biology": biology})


def write_snapper(folder):
    config = write_example("snapper", folder)
    text = config.read_text().replace("advice: {}", "advice: {draws: 100}")
    config.write_text(text + "scenarios: {fox: {model: {production: {shape: fox}}}}\n")
    return config


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Between them these write every table. The last has no fit."""
    new, samples = tmp_path_factory.mktemp, simulate(SMALL, 3)
    configs = [
        write_fishery(samples, new("samples"), settings=EVERY_CHECK),
        write_fishery(simulate_catches(SMALL, 1), new("catch")),
        write_fishery(simulate(TWO_FLEETS, 1), new("fleets"), settings={"fit": {}, "cohorts": {}}),
        ROOT / "resources/moulting/config.yaml",
        write_fishery(with_discards(stocks.simulated()), new("stock"), settings=EVERY_STOCK_CHECK),
        *write_lengths(new),
        write_rule(new("rule")),
        write_snapper(new("snapper") / "example"),
        write_survey(new("survey"), samples.frames["ages"]),
    ]
    return [fishsteps.assess(config) for config in configs]


def listed_tables():
    """Each table's columns. One that depends on the kind of run has a row for each kind."""
    listed = {}
    for row in rows(section(PAGE, "Tables"), "Table"):
        listed.setdefault(names(row[0])[0], []).append(row[1].split(", "))
    return listed


def bare(row):
    return [each.strip("[]") for each in row]


def fits(columns, row):
    """Whether a row of the page describes these columns. Those in brackets may be absent."""
    return {each for each in row if "[" not in each} <= set(columns) <= set(bare(row))


@pytest.mark.slow
def test_every_table_is_described(runs):
    listed = listed_tables()
    undescribed = {
        f"| `{name}` | {', '.join(table)} |"
        for run in runs
        for name, table in run.tables.items()
        if not any(fits(list(table), row) for row in listed.get(name, []))
    }
    assert not undescribed, "\n".join([f"Add or mend in {PAGE}:", *sorted(undescribed)])


@pytest.mark.slow
def test_every_described_table_and_column_is_written(runs):
    unwritten = {}
    for name, described in listed_tables().items():
        written = [list(run.tables[name]) for run in runs if name in run.tables]
        for row in described:
            seen = {column for columns in written if fits(columns, row) for column in columns}
            unwritten |= {name: lacking} if (lacking := set(bare(row)) - seen) else {}
    assert not unwritten


@pytest.mark.slow
def test_summary_keys(runs):
    parts = section(PAGE, "`summary.json`").split("These come with")
    always, sometimes = ({key for row in rows(p, "Key") for key in names(row[0])} for p in parts)
    assert always == set.intersection(*(set(run.summary) for run in runs))
    assert always | sometimes == {key for run in runs for key in run.summary}


def test_the_folder():
    table = rows(section(PAGE, "The output folder"), "Path")
    assert {path.split("/")[0] for row in table for path in names(row[0])} == set(WRITTEN)
