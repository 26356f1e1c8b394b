"""Follow both tutorials as they are printed, and hold what they say to the simulated truth."""

import json
from pathlib import Path

import pandas as pd
import pytest
from following import FIRST_LINE, follow, near, summary
from manual import blocks
from messy_workbook import WHITING, write_workbook

from fishsteps.cli import main

WORKBOOK, LOWESTOFT = "docs/guide/tutorial.md", "docs/guide/tutorial-stock.md"


def warnings(found):
    return {each["code"] for each in found["warnings"]}


def holds(estimate, truth):
    return estimate["lower"] < truth < estimate["upper"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_no_block_is_left_unrun():
    assert [kind for kind, _ in blocks(WORKBOOK)].count("text") == 1
    assert {kind for kind, _ in blocks(WORKBOOK)} == {"yaml", "sh", "text", "python"}
    assert {kind for kind, _ in blocks(LOWESTOFT)} == {"yaml", "sh", "python"}
    configs = [code for page in (WORKBOOK, LOWESTOFT) for _, code in blocks(page, "yaml")]
    assert all(map(FIRST_LINE.match, configs))


def test_the_workbook_is_checked_as_the_page_says(capsys):
    write_workbook("whiting.xlsx")
    (_, config), *_ = blocks(WORKBOOK, "yaml")
    Path("config.yaml").write_text(config, encoding="utf-8")
    assert main(["check", "config.yaml"]) == 0
    assert capsys.readouterr().out.endswith("No problems found.\n")
    Path("slip.yaml").write_text(config.replace("weight_unit: g", ""), encoding="utf-8")
    assert main(["check", "slip.yaml"]) == 2
    assert blocks(WORKBOOK, "text")[0][1] in capsys.readouterr().err


@pytest.mark.slow
def test_from_a_workbook_to_q_M_and_ssb():
    simulation, scope, results = write_workbook("whiting.xlsx"), {}, Path("results")
    steps = follow(WORKBOOK, scope)
    assert next(steps).endswith("No problems found.\n")
    assert "fit_ages_guessed" in next(steps)
    assert "fit_ages_guessed" not in next(steps)
    found = summary(results)
    assert found["fit"]["separable"]
    assert near(found["q"], WHITING.q) and near(found["M"], WHITING.M)

    next(steps)
    assert next(steps, None) is None
    # Totals, bycatch or grams read wrongly would each throw these sums far out.
    landings = simulation.frames["landings"]
    coverage = pd.read_parquet("results/tables/coverage.parquet")
    assert coverage["landed_weight"].sum() == pytest.approx(landings["weight"].sum())
    assert scope["catch"]["catch"].sum() == pytest.approx(landings["number"].sum(), rel=0.03)
    found = summary(results)
    assert found["fit"]["method"] == "integrated" and near(found["M"], WHITING.M)
    ssb = pd.read_parquet("results/tables/stock.parquet")["ssb"]
    assert ssb.tolist() == pytest.approx(simulation.truth.stock()["ssb"].tolist(), rel=0.2)


@pytest.mark.slow
def test_from_a_lowestoft_folder_to_a_stock_and_its_checks():
    scope = {}
    steps = follow(LOWESTOFT, scope)
    next(steps)
    truth = {
        k: v[-1] for k, v in json.loads(Path("example/truth.json").read_bytes())["stock"].items()
    }
    assert (round(truth["ssb"], -5), round(truth["fbar"], 2)) == (74.7e6, 0.23)
    assert next(steps).endswith("No problems found.\n")

    assert "tonnes" in next(steps)
    found = summary(Path("results"))
    assert not warnings(found)
    assert all(holds(found["last_year"][name], truth[name]) for name in ("ssb", "fbar"))
    # The figures that the page quotes, which are rough on purpose.
    assert found["last_year"]["ssb"]["estimate"] == pytest.approx(74e6, rel=0.05)
    assert found["last_year"]["fbar"]["estimate"] == pytest.approx(0.22, abs=0.015)
    free = found["M_evidence"]["main"]
    limits = [free["lower"], free["estimate"], free["upper"]]
    assert limits == pytest.approx([0.18, 0.23, 0.29], abs=0.02)

    next(steps)
    next(steps)
    main, estimated, high = scope["scenarios"].to_dict("records")
    assert estimated["M"] == pytest.approx(free["estimate"], abs=0.01)
    assert high["ssb"] > main["ssb"] and high["fbar"] < main["fbar"]
    found = summary(Path("new_net"))
    assert warnings(found) == {"residual_pattern", "year_effects_hide_trend"}
    ssb = found["last_year"]["ssb"]["estimate"]
    variants = pd.read_csv("new_net/tables/stock_variants.csv").groupby("variant")["ssb"].last()
    assert ssb == pytest.approx(truth["ssb"], rel=0.12)
    assert variants["no year effects in the indices"] / ssb == pytest.approx(1.5, abs=0.1)

    next(steps)
    found = summary(Path("two_series"))
    assert not warnings(found) and holds(found["last_year"]["ssb"], truth["ssb"])
    q = pd.read_csv("two_series/tables/catchability.csv").query("series == 'autumn'")["q"]
    assert q.iloc[-3:].mean() / q.iloc[:-9].mean() == pytest.approx(2.5, rel=0.2)

    assert "not agreed" in next(steps)
    assert summary(Path("results"))["advice"]["catch"] == pytest.approx(28e6, rel=0.05)
    assert "not agreed" not in next(steps)
    assert next(steps, None) is None
    advice = summary(Path("results"))["advice"]
    assert (advice["year"], advice["F"]) == (2026, pytest.approx(0.3))
    assert advice["catch"] == pytest.approx(20e6, rel=0.05)
    assert Path("results/advice.docx").is_file() and Path("results/standard_graphs.xml").is_file()


@pytest.mark.slow
def test_from_landings_and_cpue_to_advice():
    steps, results = follow("docs/guide/tutorial-production.md", {}), Path("results")
    next(steps)
    assert "No problems found." in next(steps)
    first, truth = summary(results), pd.read_csv("snapper/truth.csv")
    assert "default_priors" in {each["code"] for each in first["notes"]}
    assert "Advice for 2026" in next(steps)
    assert next(steps, None) is None
    found, stock = summary(results), pd.read_csv("results/tables/stock.csv")
    for each in (first, found):
        assert holds(each["MSY"], 1000) and not warnings(each)
        for name in ("b_over_bmsy", "f_over_fmsy"):
            assert holds(each["last_year"][name], truth[name].iloc[-1])
    assert stock["b_over_bmsy"].min() < 1 < stock["b_over_bmsy"].iloc[-1]
    assert found["fit"]["prior_shares"]["MSY"] < 0.1
    options = pd.read_csv("results/tables/catch_options.csv", index_col="basis")["catch"]
    assert found["MSY"]["estimate"] < found["advice"]["catch"] < options["F = Fmsy"]
    assert len(pd.read_csv("results/tables/scenario_advice.csv").dropna(subset="catch")) == 2
