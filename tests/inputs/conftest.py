import io
import shutil
from pathlib import Path

import pytest
import yaml

from fishsteps import assess
from fishsteps.inputs.read import read_input
from fishsteps.messages import InputError

CASES = Path(__file__).with_name("cases")


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Read text or bytes as one file of an input. Further arguments are its settings."""
    path = tmp_path_factory.mktemp("tables") / "table"

    def read(kind, content, unit="cm", label="f.csv", **source):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_input(path, label, kind, source, unit)

    return read


@pytest.fixture(scope="session")
def refusal(read):
    """The problems for which a file is refused."""

    def refusal(kind, content, **source):
        with pytest.raises(InputError) as caught:
            read(kind, content, **source)
        assert all(problem.remedy and problem.file for problem in caught.value.problems)
        return caught.value.problems

    return refusal


@pytest.fixture(scope="session")
def workbook():
    """The bytes of a workbook with these sheets, each a list of rows."""
    import openpyxl

    def workbook(edit=None, **sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        if edit:
            edit(book)
        book.save(buffer := io.BytesIO())
        return buffer.getvalue()

    return workbook


@pytest.fixture
def case(tmp_path):
    """Assess a case. `edit` changes the text of its files, and further arguments its config."""

    def case(name, edit=None, inputs=None, root=CASES, **settings):
        shutil.copytree(root / name, tmp_path, dirs_exist_ok=True, copy_function=shutil.copyfile)
        for file, change in (edit or {}).items():
            (tmp_path / file).write_text(change((tmp_path / file).read_text()))
        config = yaml.safe_load((tmp_path / "config.yaml").read_text()) | settings
        config["inputs"] |= inputs or {}
        (tmp_path / "config.yaml").write_text(yaml.safe_dump(config))
        return assess(tmp_path / "config.yaml")

    return case
