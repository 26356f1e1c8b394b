"""`fishsteps simulate`, what it writes, and the committed examples."""

import argparse
import json
from pathlib import Path

import pandas as pd
import pytest

from fishsteps.inputs.config.load import load_config
from fishsteps.messages import InputError
from fishsteps.simulation import command, write
from fishsteps.simulation.examples import EXAMPLES
from fishsteps.simulation.fishery import Fishery, Moulting
from fishsteps.simulation.simulate import simulate

ROOT = Path(__file__).parents[2]


def run(folder, options=""):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return command.main(
        parser.parse_args([str(folder), *options.split("|" if "|" in options else None)])
    )


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_committed_example_is_what_its_command_writes(name, tmp_path):
    run(tmp_path, f"--example {name}")
    written = sorted(tmp_path.iterdir())
    assert sum(path.stat().st_size for path in written) < 3_000_000
    stale = [
        path.name
        for path in written
        if path.read_text() != (ROOT / "resources" / name / path.name).read_text()
    ]
    assert not stale, f"Run: fishsteps simulate resources/{name} --example {name} --force"


def test_plain_snakemake_has_the_examples_settings_and_files():
    paths = [ROOT / "config/config.yaml", ROOT / "resources/lobster/config.yaml"]
    plain, example = (load_config(path).model_dump(exclude_none=True) for path in paths)
    for path, config in zip(paths, (plain, example), strict=True):
        for source in config["inputs"].values():
            source["path"] = [(path.parent / name).resolve() for name in source["path"]]
    assert plain == example


def test_options_reach_the_truth_and_the_config(tmp_path):
    name = 'cod: "#1", {Ø}'
    options = (
        "--years|1|--q|3e-6|--M-slope|0.01|--q-season|0.3|--closed-seasons|2|4|--ageing|random"
    )
    run(tmp_path, f"{options}|--growth|{{increment: 20}}|--name|{name}")
    truth = json.loads((tmp_path / "truth.json").read_text())
    config = load_config(tmp_path / "config.yaml")
    assert truth["simulated"] is True
    assert Fishery(**truth["fishery"]).growth == Moulting(increment=20)
    # The open quarters are half a cycle apart, and their mean age is 6.5 + 0.375.
    assert truth["q"] == pytest.approx(3e-6) == config.truth.q
    assert truth["M"] == pytest.approx(0.2 + 0.01 * 2.875) == config.truth.M
    assert config.stock == f"Simulated {name}"
    assert (config.key.method, config.model.q.harmonics, config.model.M.age_degree) == (
        "none",
        1,
        1,
    )


def test_files_hold_the_frames_by_count_or_by_fish(tmp_path, monkeypatch):
    monkeypatch.setattr(write, "ROWS_AT_ONCE", 1000)
    simulation = simulate(Fishery(years=1))
    write.write_fishery(simulation, tmp_path / "counts")
    write.write_fishery(simulation, tmp_path / "fish", row_per_fish=True)
    for kind, frame in simulation.frames.items():
        read = pd.read_csv(tmp_path / "counts" / f"{kind}.csv").astype(frame.dtypes)
        pd.testing.assert_frame_equal(read, frame)
    counts = pd.read_csv(tmp_path / "counts/lengths.csv")
    fish = pd.read_csv(tmp_path / "fish/lengths.csv")
    assert fish.groupby(list(fish)).size().tolist() == counts["count"].tolist()


def test_someones_files_are_replaced_only_by_force(tmp_path):
    (tmp_path / "effort.csv").write_text("real")
    with pytest.raises(InputError, match="effort.csv.*--force"):
        run(tmp_path, "--years 1")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["real"]
    run(tmp_path, "--years 1 --force --catch-at-age 0 --constant-effort")
    assert set(pd.read_csv(tmp_path / "effort.csv").effort) == {50_000}
    assert load_config(tmp_path / "config.yaml").inputs.catch_at_age.path == ["catch_at_age.csv"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--q -1", "`q`"),
        ("--years ten", "`years`"),
        ("--growth {linf", "growth"),
        ("--growth|{linf: 90}", "growth.k"),
        ("--seed -1", "seed"),
        ("--catch-at-age -1", "CV"),
        ("--landings 100000 --years 100 --zones 99 --interval week", "too large"),
        ("--growth|{increment: 20, slope: 1.5, moults: [0.1, 0.5, 0.9]}", "length classes"),
    ],
)
def test_bad_options_are_named_and_nothing_is_written(options, words, tmp_path):
    with pytest.raises(InputError, match=words):
        run(tmp_path / "new", options)
    assert not (tmp_path / "new").exists()


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="Choose another folder"):
        run(tmp_path / "file", "--years 1")
