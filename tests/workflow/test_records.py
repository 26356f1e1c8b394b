"""Whatever happens to a record in the work folder, the next run gives the right results."""

import json
import random

import pytest

from fishsteps.cli import main
from fishsteps.pipeline.store.files import read_record, write_record


def flip_a_bit(data, chance):
    place = chance.randrange(len(data))
    return data[:place] + bytes([data[place] ^ 1 << chance.randrange(8)]) + data[place + 1 :]


def rename_the_keys(data, chance):
    """Still JSON, as after a flipped bit in a name."""
    for key in ("fingerprint", "settings", "files", "published", "inputs", "blocks"):
        data = data.replace(f'"{key}":'.encode(), f'"{key.title()}":'.encode())
    return data


DAMAGE = {
    "bit": flip_a_bit,
    "keys": rename_the_keys,
    "cut": lambda data, chance: data[: chance.randrange(len(data))],
    "zeros": lambda data, chance: bytes(len(data)),
    "other JSON": lambda data, chance: chance.choice([b"[1]", b"null", b'{"summary": 1}']),
}


def spoil(paths, how):
    chance = random.Random(how)
    for path in sorted(paths):
        if path.is_file() and (data := path.read_bytes()):
            path.write_bytes(DAMAGE[how](data, chance))


def test_no_flipped_bit_of_a_record_changes_what_is_read(tmp_path):
    path, content = tmp_path / "record", {"fit": {"fingerprint": "a1", "M": [0.25, None]}}
    write_record(path, content)
    data = path.read_bytes()
    assert read_record(path) == content
    for place in range(len(data)):
        for bit in range(8):
            path.write_bytes(data[:place] + bytes([data[place] ^ 1 << bit]) + data[place + 1 :])
            assert read_record(path) in ({}, content)


@pytest.mark.parametrize(
    "how", [pytest.param(how, marks=[pytest.mark.slow] * (how != "keys")) for how in DAMAGE]
)
def test_damaged_records_of_the_last_run_are_done_without(how, finished, capsys):
    spoil(finished.out.glob(".fishsteps/*.json"), how)
    (finished.out / "tables/rates.csv").write_text("edited")
    finished.configure(model={"M": {"fixed": 0.3}})
    assert main(["run", str(finished.config), "--dry-run"]) == 0
    ran = finished.run_here()
    assert "fit" in ran and "log_ratios" not in ran
    summary = json.loads((finished.out / "summary.json").read_bytes())
    assert summary["M"]["estimate"] == pytest.approx(0.3)
    assert (finished.out / "replaced/tables/rates.csv").read_text() == "edited"
    assert not (finished.out / "tables/M_profile.csv").exists()


@pytest.mark.slow
@pytest.mark.parametrize("how", ["bit", "keys"])
def test_a_run_finishes_though_every_stored_file_is_damaged(how, finished):
    spoil(finished.out.glob(".fishsteps/**/*"), how)
    spoil([finished.out / "summary.json"] * (how == "keys"), how)
    finished.configure(model={"M": {"fixed": 0.3}})
    finished.run()
    finished.assert_equal_to_a_clean_run()
    assert finished.run().ran == set()
