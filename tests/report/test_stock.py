"""What the report, the terminal and `compare` say of an integrated fit."""

import re

import numpy as np
import pandas as pd
import pytest
from report.runs import FLEET, as_real, section

from fishsteps.cli import main
from fishsteps.cli.closing import closing_lines
from fishsteps.pipeline.result import Result
from fishsteps.pipeline.store.export import write_results

LAST = 2006
LATEST = {
    "year": LAST,
    "ssb": {"estimate": 33_799_139.0, "lower": 29_100_067.0, "upper": 39_257_016.0},
    "fbar": {"estimate": 0.4, "lower": 0.3, "upper": 0.5},
    "recruits": {"estimate": 2.86e8, "lower": 1.97e8, "upper": 4.15e8},
}


def rate(estimate, half):
    return {
        "estimate": estimate,
        "se": half / 2,
        "lower": estimate - half,
        "upper": estimate + half,
    }


def warned(*codes):
    return [{"code": code, "message": "Text.", "remedy": "", "cases": 0} for code in codes]


def terminal(run, **changes):
    return " ".join(" ".join(closing_lines(run.summary | changes)).split())


@pytest.fixture
def stock(assessed):
    return assessed("stock")


def test_it_leads_with_the_stock_then_M_then_the_worries(stock):
    said = section(stock, last_year=LATEST)
    order = [
        "SSB in 2006 33,800 tonnes 95% confidence interval 29,100 to 39,300",
        "Fbar in 2006 0.40 per year, ages 3 to 5",
        "Recruits in 2006 286 million fish, age 1 95% confidence interval 197 to 415 million",
        "M 0.25 per year Given, not estimated",
        "Figure 1. The stock by year",
        "M was given",
        "What to worry about",
    ]
    places = [said.index(words) for words in order]
    assert places == sorted(places)
    assert "SSB in 2006 33,799 (29,100 to 39,257) tonnes" in terminal(stock, last_year=LATEST)


def test_a_survey_is_said_to_enter_an_integrated_fit_and_no_other(assessed):
    surveys = {"surveys": assessed("survey").tables["surveys"]}
    for name, enters in (("stock", True), ("lobster", False)):
        said = " ".join(section(assessed(name), part, surveys) for part in ("summary", "methods"))
        assert ("enter the integrated fit as indices" in said) == enters
        assert ("does not enter the fit" in said) == ("Stamper" in said) == (not enters)


def test_a_catch_in_no_stated_unit_is_not_turned_into_tonnes(stock):
    said = section(stock, last_year=LATEST, **as_real(stock))
    assert "33.8 million in the inputs' units" in said and "Set units to show tonnes" in said


@pytest.mark.parametrize("settled", [True, False])
def test_a_fit_that_did_not_converge_says_so_before_any_number(stock, settled):
    changes = {
        "fit": stock.summary["fit"] | {"converged": settled},
        "warnings": warned("not_converged"),
    }
    for said in (section(stock, **changes), terminal(stock, **changes)):
        assert "did not converge" in said.partition("SSB")[0]
    assert "converge" not in section(stock, warnings=[]).partition("SSB")[0]


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        ({"agree": True, "main": rate(0.3, 0.1)}, "allow it. Left free, M is 0.30 (0.20 to 0.40)"),
        ({"agree": True, "main": rate(0.5, 0.1)}, "the data favour a higher one"),
        ({"agree": True, "main": rate(0.1, 0.1)}, "the data favour a lower one"),
        ({"agree": False, "lower": 0.11, "upper": 0.74}, "cannot check it. Left free, M is any"),
        ({"agree": False, "lower": 0.3, "upper": 0.74}, "higher one. Left free, M is anything"),
    ],
)
def test_a_given_M_stands_beside_what_the_data_say(stock, evidence, words):
    assert words in section(stock, M_evidence=evidence)


@pytest.mark.parametrize(
    ("lower", "upper", "words"),
    [
        (np.nan, np.nan, "cannot check it. Left free, the model gives no estimate of M. "),
        (0, 0.6, "cannot check it. Left free, the model gives no estimate of M, only the limits"),
        (0, 0.1, "the data favour a lower one"),
    ],
)
def test_a_given_M_stands_beside_mere_limits(stock, lower, upper, words):
    table = stock.tables["M_evidence"].assign(M=np.nan, M_lower=lower, M_upper=upper)
    assert words in section(stock, tables={"M_evidence": table}, M_evidence={"agree": None})


def test_the_range_leads_where_M_depends_on_the_structure(stock):
    changes = {
        "fit": stock.summary["fit"] | {"M_fixed": False},
        "M": rate(0.33, 0.02) | {"lower": 0.11, "upper": 0.74},
        "M_evidence": {"agree": False, "lower": 0.11, "upper": 0.74, "main": rate(0.33, 0.02)},
    }
    said = section(stock, **changes)
    assert "Natural mortality M 0.11 to 0.74 per year Depends on the model's structure" in said
    assert "0.31 to 0.35" not in said and "uses 0.33" in said
    assert "M 0.110 to 0.740 per year, as it depends" in terminal(stock, **changes)


def test_a_tight_prior_is_named_as_the_source_of_M_and_skipped_checks_are_too(assessed):
    run = assessed("prior")
    said = section(run)
    assert int(re.search(r"The prior gives >?(\d+)% of the information", said)[1]) > 50
    assert "Mostly from the prior" in said and "from the prior" in terminal(run)
    assert "Some checks were not run" in said and "does not depend on the start" not in said


def test_no_stock_is_shown_when_the_data_cannot_tell_F_from_M(assessed):
    run = assessed("no contrast")
    said = section(run)
    assert said.index("Total mortality Z") < said.index("SSB Not determined")
    assert "The stock for an assumed M" in said and "Figure" not in said
    assert "SSB, F and M not determined" in terminal(run)


def test_a_stock_that_rests_on_selectivity_says_so_first_among_the_worries(stock):
    main_fit = stock.tables["stock"].assign(converged=True)
    variants = pd.concat(
        main_fit.assign(
            variant=name,
            ssb=factor * main_fit["ssb"],
            converged=factor < 50,
            ruled_out=factor == 30,
        )
        for name, factor in {
            "free selectivity at old ages": 1.1,
            "the oldest fish half as selected": 8,
            "the oldest fish a tenth as selected": 30,
            "flat selectivity from age 4": 99,
            "without the index autumn": 0.9,
        }.items()
    ).reset_index(drop=True)
    said = section(
        stock, tables={"stock_variants": variants}, warnings=warned("stock_depends_on_selectivity")
    )
    assert "What to worry about The size of the stock rests on the selectivity at old ages" in said
    assert "the oldest fish half as selected, SSB in 2006 is 8.0 times as large" in said
    assert "fits clearly worse with the oldest fish a tenth" in said and "30 times" not in said
    assert "Of these 4 refits, 1 did not converge" in said
    assert "left out in turn, SSB in 2006 is 0.90 times as large" in said


def test_a_warning_that_a_verdict_stands_for_is_said_once_with_its_remedy(stock):
    warnings = [
        each | {"remedy": f"Mend {each['code']}."} for each in warned("series_conflict", "odd")
    ]
    first, rest = section(stock, warnings=warnings).split("Other warnings")
    assert "The series disagree. Text." in first and "What to do: Mend series_conflict." in first
    assert "series_conflict" not in rest and "Mend odd." in rest
    tables = {"stock_variants": pd.DataFrame()}
    assert "Mend series_conflict." in section(stock, tables=tables, warnings=warnings)


def test_failed_checks_name_their_series(stock):
    tests = pd.DataFrame(
        {"series": [FLEET, "autumn"], "runs_p_value": [0.001, 0.5], "mase": [np.nan, 1.2]}
    )
    starts = stock.tables["starts"].assign(converged=True, delta_deviance=0.0)
    starts["same_end"] = starts["start"] > 1
    said = section(
        stock,
        tables={"series_tests": tests, "starts": starts},
        mohns_rho={"ssb": 0.41, "fbar": -0.3},
        warnings=warned("retrospective_pattern", "not_converged"),
    )
    assert f"The runs test fails for {FLEET}." in said
    assert "For autumn, repeating the last value does as well or better" in said
    assert "as years are added. Mohn's rho is 0.41 for SSB and −0.30 for Fbar" in said
    assert "depends on where the fit starts. Of 4 scattered starts, 3 reached" in said
    said = section(stock, tables={"starts": starts.assign(delta_deviance=500.0)}, warnings=[])
    assert "From 1, it stopped at a fit that is clearly worse" in said
    assert "depends on where the fit starts" not in said


def test_a_scenario_has_its_stock_beside_the_main_one(stock):
    low, high = stock.tables["scenarios"].to_dict("records")
    assert (low["M"], high["M"]) == pytest.approx((0.25, 0.4))
    # With more natural deaths, the same catch needs more recruits and is a smaller share of them.
    by_year = stock.tables["scenario_stock"].set_index(["scenario", "year"])
    ratio = by_year.loc["high M"] / by_year.loc["(main run)"]
    assert (ratio["recruits"] > 1).all() and (ratio["fbar"] < 1).all()
    assert high["recruits"] == by_year.loc[("high M", LAST), "recruits"]
    said = section(stock, "scenarios")
    assert "SSB tonnes Fbar per year Recruits million fish M per year" in said
    assert re.search(r"high M model.M.fixed: 0.4 .* 2006 .* 0\.4$", said)


def test_compare_shows_how_each_year_was_revised(stock, tmp_path, capsys):
    earlier = stock.tables["stock"].query(f"year < {LAST}").eval("ssb = ssb / 2")
    earlier = earlier.assign(ssb_lower=0.9 * earlier["ssb"], ssb_upper=1.1 * earlier["ssb"])
    old = {"last_year": LATEST | {"year": LAST - 1}, "M": rate(0.2, 0)}
    write_results(
        tmp_path / "old", Result(stock.tables | {"stock": earlier}, stock.summary | old), {}, {}
    )
    write_results(tmp_path / "new", Result(stock.tables, stock.summary), {}, {})
    assert main(["compare", str(tmp_path / "old"), str(tmp_path / "new")]) == 0
    said = " ".join(capsys.readouterr().out.split())
    ssb, rest = said.partition("SSB (tonnes)")[2].split("Fbar, ages 3 to 5 (per year)")
    assert ssb.count("+100.0% outside the old confidence interval") == 3 and "2006 none" in ssb
    assert "Recruits, age 1 (fish)" in rest and "M 0.200 0.250 +25.0%" in rest
    assert "Fit test" not in said
