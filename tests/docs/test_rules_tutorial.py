"""Follow the tutorial on harvest rules as it is printed."""

import pandas as pd
import pytest
from following import follow


@pytest.mark.slow
def test_the_rules_do_what_the_page_says(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    _, shortcut, refit = follow("docs/guide/tutorial-rules.md", {})

    def long_term(folder):
        table = pd.read_csv(f"{folder}/tables/evaluation.csv").query("period == 'long'")
        return table.set_index(["operating_model", "rule"])

    table = long_term("cod/results")
    main = table.loc["main"]
    assert main["verdict"][["msy", "hard"]].tolist() == ["precautionary", "not precautionary"]
    assert main.at["steady", "catch_change"] < main.at["msy", "catch_change"]
    assert (table.loc["poor_recruits", "risk"] > main["risk"]).all()
    assert "Long-term risk" in shortcut and "few_replicates" in refit
    F = long_term("refit")["fbar"].droplevel("rule")
    assert F["creep"] > 1.15 * F["main"]
