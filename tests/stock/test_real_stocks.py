"""The real stocks come as near to their official SSB as the manual says."""

import re

import pytest
from manual import ROOT

from validation.real_stocks import STOCKS, compare, folder_of, write_config

PAGE = (ROOT / "docs/methods/validation.md").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("name", STOCKS)
def test_a_real_stock_is_as_the_manual_has_it(reference, tmp_path, name):
    """The manual's figures are our own output, so this fails whenever the defaults move a stock."""
    data = reference / "data"
    (median, recent, last), _ = compare(write_config(name, data, tmp_path), folder_of(name, data))
    row = re.search(rf"^\| `{name}` \| (?:Yes|No) \|(.*)", PAGE, re.M)[1].split("|")
    printed = [float(re.search(r"[\d.]+", cell)[0]) for cell in row[0:6:2]]
    assert [100 * median, 100 * recent] == pytest.approx(printed[:2], rel=0.01, abs=0.3)
    assert last == pytest.approx(printed[2], rel=0.01, abs=0.006)
    assert median <= STOCKS[name].get("within", median)
