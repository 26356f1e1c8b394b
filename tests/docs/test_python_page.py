"""The names in `fishsteps` load on demand, are fully described, and the reference shows them."""

import ast
import doctest
import inspect
import pkgutil
import runpy
import subprocess
import sys
from importlib import import_module

import pytest
from manual import ROOT, text

import fishsteps

MAKER = runpy.run_path(str(ROOT / "docs/make_python.py"))


def test_the_page_is_up_to_date():
    assert text("docs/reference/python.md") == MAKER["page"](), "Run `make docs`."
    assert sorted(" ".join(MAKER["GROUPS"].values()).split()) == sorted(fishsteps.__all__)


def test_importing_the_package_loads_no_science():
    code = "import sys, fishsteps; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.stdout == "set()\n", done.stderr


def test_type_checkers_see_the_same_names_as_python():
    block = next(n for n in ast.parse(text("fishsteps/__init__.py")).body if type(n) is ast.If)
    typed = {each.name: import_module(line.module) for line in block.body for each in line.names}
    assert sorted(typed) == sorted(fishsteps.__all__)
    for name, home in typed.items():
        assert getattr(fishsteps, name) is getattr(home, name) and name in home.__all__


def test_no_name_would_be_hidden_by_a_module():
    assert not {each.name for each in pkgutil.iter_modules(fishsteps.__path__)} & {
        *fishsteps.__all__
    }


@pytest.mark.parametrize("name", fishsteps.__all__)
def test_a_name_is_fully_described(name):
    item = getattr(fishsteps, name)
    parts = MAKER["sections"](item)
    # The examples are run as doctests. Each must also work when it is pasted alone.
    examples = doctest.DocTestParser().get_examples(parts["Examples"])
    assert any(each.source.startswith("from fishsteps import") for each in examples)
    assert any(each.want for each in examples)
    described = ", ".join(MAKER["entries"](parts.get("Parameters") or parts["Attributes"]))
    # Users never call the classes of a stock, so their arguments are not described.
    made_for_them = name in ("Fishery", "StockData", "StockFit", "ProductionFit")
    if not made_for_them and not (inspect.isclass(item) and issubclass(item, Exception)):
        signature = inspect.signature(item)
        assert sorted(described.replace("*", "").split(", ")) == sorted(signature.parameters)
        assert "Returns" in parts or signature.return_annotation is None
