import pytest

from fishsteps.pipeline.store.fingerprint import CodeHashes

SOURCES = {
    "__init__.py": "",
    "step.py": "def run():\n    from fishsteps.science import rate\n    return rate.value(2)\n",
    "science/__init__.py": "",
    "science/rate.py": 'from .unit import YEAR\ndef value(x):\n    """Doc."""\n    return x + 1\n',
    "science/unit.py": "YEAR = 1\n",
    "science/templates/page.html": "<p>",
    "other.py": "X = 1\n",
}


@pytest.mark.parametrize(
    ("name", "old", "new", "reruns"),
    [
        ("science/rate.py", "x + 1", "x - 1", True),
        ("science/rate.py", "x + 1", "x + 1.0", True),
        ("science/rate.py", "x + 1", "1 + x", True),
        ("science/unit.py", "1", "2", True),
        ("science/templates/page.html", "p", "b", True),
        ("science/rate.py", "x + 1", "(\n        x  # why\n        + 1\n    )", False),
        ("science/rate.py", "Doc.", "Other words.", False),
        ("science/rate.py", '    """Doc."""\n', "", False),
        ("other.py", "1", "2", False),
    ],
)
def test_only_edits_that_can_change_a_result_count(tmp_path, name, old, new, reruns):
    package = tmp_path / "fishsteps"
    for path, text in SOURCES.items():
        (package / path).parent.mkdir(parents=True, exist_ok=True)
        (package / path).write_text(text)
    first = CodeHashes({}, package)
    before = first.of(["fishsteps.step"])
    (package / name).write_text(SOURCES[name].replace(old, new))
    assert (CodeHashes(first.memo, package).of(["fishsteps.step"]) != before) == reruns


def test_no_science_is_imported_where_the_hash_cannot_see_it(checkout):
    # A module loaded by its name must be listed in `Job.modules`, as each analysis's is.
    known = {
        "__init__.py",
        "analyses/registry.py",
        "cli/__init__.py",
        "pipeline/runner/execute.py",
        "pipeline/call.py",
        "moved.py",
        "pipeline/store/packing.py",
        # Only for `StockData.from_frames`, which no step calls.
        "stock/data/series.py",
    }
    package = checkout / "fishsteps"
    loaders = (path for path in package.rglob("*.py") if b"import_module" in path.read_bytes())
    assert {path.relative_to(package).as_posix() for path in loaders} == known
