"""A run harms nothing that it finds in the output folder, and leaves nothing stale."""

import os
import shutil

import pytest

from fishsteps.cli import main
from fishsteps.messages import InputError
from fishsteps.pipeline.store import files
from fishsteps.pipeline.store.folder import Folder, RunError
from fishsteps.pipeline.store.ledger import Ledger
from fishsteps.pipeline.store.publish import intact, publish


def visible(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {p: p.read_bytes() for p in paths if not {".fishsteps", "logs"} & set(p.parts)}


@pytest.mark.parametrize("name", ["report.html", "summary.json", "tables/key.csv"])
def test_a_users_file_with_a_results_name_is_kept_and_named(name, finished):
    finished.out.rename(finished.folder / "old")
    shutil.copytree(finished.folder / "old/.fishsteps/stages", finished.out / ".fishsteps/stages")
    mine = finished.out / name
    mine.parent.mkdir(exist_ok=True)
    mine.write_text("mine")
    with pytest.raises(InputError, match="fishsteps did not write this file") as caught:
        finished.run_here()
    assert str(mine) in str(caught.value)
    assert visible(finished.out) == {mine: b"mine"}


@pytest.mark.parametrize("ignores_case", [True, False])
def test_a_result_whose_name_changes_only_in_case_is_kept(ignores_case, tmp_path):
    def published(name):
        stage = tmp_path / name.encode().hex()
        (stage / "analyses" / name).mkdir(parents=True)
        for each in ("summary.json", "report.html", f"analyses/{name}/estimates.csv"):
            (stage / each).write_text("same")
        files.seal(stage, {})
        return publish(folder, [stage], "config.yaml")

    folder = Folder(tmp_path / "results")
    published("Growth")
    if ignores_case and not (other := folder.root / "analyses/growth").exists():
        # As on Windows, the new name leads to the old file for as long as that is there.
        other.mkdir()
        (other / "estimates.csv").symlink_to("../Growth/estimates.csv")
    assert intact(folder, published("growth"))
    assert os.listdir(folder.root / "analyses") == ["growth"]
    assert (folder.root / "analyses/growth/estimates.csv").read_text() == "same"


def test_another_stocks_results_are_not_replaced(finished, tiny, tmp_path, capsys):
    before, other = visible(finished.out), tiny.copy(tmp_path / "other")
    other.configure(stock="Plaice")
    assert main(["run", str(other.config), "--out", str(finished.out)]) == 2
    assert "results of another stock" in capsys.readouterr().err
    assert visible(finished.out) == before


@pytest.mark.slow
def test_a_folder_copied_without_its_work_folder_keeps_no_leftovers(finished):
    written = Ledger.of(Folder(finished.out)).files
    shutil.rmtree(finished.out / ".fishsteps")
    assert Ledger.of(Folder(finished.out)).files == written
    shutil.copy(finished.out / "tables/rates.parquet", finished.out / "tables/my_rates.parquet")
    finished.inputs(effort=None)
    finished.run_here()
    assert not list(finished.out.glob("figures/*")) + list(finished.out.glob("tables/rates.*"))
    (finished.out / "tables/my_rates.parquet").unlink()
    finished.assert_equal_to_a_clean_run()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["parameters.csv", "residuals.parquet", "report.html"])
def test_a_file_open_in_excel_leaves_the_earlier_results_whole(name, finished, monkeypatch):
    def replace_unless_open(source, target, replace=os.replace):
        for path in (source, target):
            if path.name == name and ".fishsteps" not in path.parts:
                raise PermissionError(13, "Access is denied", str(path))
        replace(source, target)

    before = visible(finished.out)
    monkeypatch.setattr(files, "PAUSES_SECONDS", ())
    finished.configure(model={"M": {"fixed": 0.3}})
    with monkeypatch.context() as windows, pytest.raises(RunError, match=f"{name} .* close it"):
        windows.setattr(os, "replace", replace_unless_open)
        finished.run_here()
    assert visible(finished.out) == before
    finished.run_here()
    finished.assert_equal_to_a_clean_run()


@pytest.mark.parametrize(
    ("name", "spoil"),
    [
        ("tables/parameters.parquet", lambda data: data[: len(data) // 2]),
        ("tables/catch_at_age.parquet", lambda data: b""),
        ("tables/catch_at_age.parquet", lambda data: data[:4] + bytes(200) + data[204:]),
        ("summary.json", lambda data: b'{"format_version": 1}'),
    ],
)
def test_compare_names_a_damaged_result(name, spoil, finished, finished_once, capsys):
    path = finished.out / name
    path.write_bytes(spoil(path.read_bytes()))
    assert main(["compare", str(finished_once.out), str(finished.out)]) == 2
    assert f"{path}: This result is damaged" in capsys.readouterr().err
