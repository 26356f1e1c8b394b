"""What the first screen says in each situation."""

import math
import re

import pandas as pd
import pytest
from report.runs import as_real, section


def rate(estimate, half):
    return {
        "estimate": estimate,
        "se": half / 2,
        "lower": estimate - half,
        "upper": estimate + half,
    }


def warning(code, message, remedy="", cases=0):
    return {"code": code, "message": message, "remedy": remedy, "cases": cases}


RATES = {
    "q": rate(2.4e-6, 0.24e-6),
    "M": rate(0.3, 0.06),
    "F": rate(math.log(2) - 0.3, 0.05),
    "Z": rate(math.log(2), 0.02),
}


@pytest.fixture
def lobster(assessed):
    return assessed("lobster")


def test_rates_come_with_units_intervals_and_the_truth(lobster):
    said = section(lobster, **RATES)
    assert "Simulated data" in said
    assert "q 2.40 × 10^−6 per pot lift 95% confidence interval (2.16 to 2.64) × 10^−6" in said
    assert "True value 2.5 × 10^−6 (inside)" in said
    assert (
        "M 0.300 per year 95% confidence interval 0.240 to 0.360 True value 0.2 (outside)" in said
    )
    assert "±10% for q, ±20% for M" in said
    # Z = log 2 ± 0.02 leaves 0.5 × (0.98 to 1.02) of a cohort, and F is 0.393/0.693 of it.
    assert "loses 49% to 51% a year" in said and "causes about 57% of the loss" in said
    assert "other fleets' fishing is counted in M" in said


def test_real_data_are_not_called_simulated(lobster):
    said = section(lobster, **as_real(lobster))
    assert "Simulated data" not in said and "True value" not in said


@pytest.mark.parametrize(
    ("p", "verdict"),
    [
        (0.0501, "The model fits."),
        (0.0499, "The model does not fit."),
        (None, "The fit could not be tested."),
    ],
)
def test_the_verdict_follows_the_calibrated_test(lobster, p, verdict):
    assert verdict in section(lobster, fit_test={"p_value": p, "paper": {"p_value": 0.5}})


@pytest.mark.parametrize(("code", "doubted"), [("catch_rate_jump", True), ("key_borrowed", False)])
def test_a_likely_slip_is_said_before_the_model_is_said_to_fit(lobster, code, doubted):
    said = section(lobster, warnings=[warning(code, "Something.")])
    assert ("Some of the data may be wrong." in said.partition("The model fits")[0]) == doubted


def test_a_pass_on_few_data_is_not_called_a_fit(lobster):
    said = section(lobster, fit={**lobster.summary["fit"], "equations": 8}, Z=rate(0.3, 0.5))
    assert "With only 8 log ratios" in said
    assert "The model fits" not in said and "A cohort loses" not in said


def test_an_age_with_no_usable_catch_is_not_called_fitted(lobster):
    rates = lobster.tables["rates"].query("sex == 'F' and age <= 8 or age <= 7")
    said = section(lobster, tables={"rates": rates})
    assert "fitted to ages 4 to 8 of females and 4 to 7 of males" in said


def test_constant_effort_leads_with_Z(assessed):
    run = assessed("constant")
    said = section(run)
    assert run.summary["q"] is None
    assert said.index("Total mortality Z") < said.index("Catchability q Not determined")
    assert "The data cannot tell q from M." in said
    # With M = 0, all of Z is fishing.
    first_F = float(re.search(r"F \(per year\) (\S+)", said)[1])
    assert "If M per year is 0.00" in said
    assert first_F == pytest.approx(run.summary["Z"]["estimate"], abs=0.006)


def test_estimates_that_do_not_separate_are_not_headlined(lobster):
    fit = {**lobster.summary["fit"], "separable": False}
    said = section(lobster, fit=fit, q=rate(7.77e-6, 9e-6), M=rate(0.9321, 0.1))
    assert said.count("Not determined") == 3
    assert "7.8 ×" not in said and "0.93" not in said and "of the loss" not in said
    assert "an M below 0.83 is ruled out" in said


def test_an_M_near_zero_gets_no_absurd_percentage(lobster):
    said = section(lobster, **RATES | {"M": rate(0.01, 0.36)})
    assert "only roughly" in said and "That of M reaches zero" in said
    assert "for M" not in said and "of the loss" not in said


def test_negative_and_unsettled_fits_are_flagged(lobster):
    fit = {**lobster.summary["fit"], "converged": False}
    said = section(lobster, fit=fit, M=rate(-0.001, 0.3))
    assert "M −0.00 per year" in said and "Negative, which cannot be true" in said
    assert "The fit did not converge." in said.partition("Catchability q")[0]


def test_a_fixed_M_is_shown_as_assumed(assessed):
    said = section(assessed("fixed"))
    assert "M 0.25 per year Assumed, not estimated" in said
    assert "leave out any error in the assumed M" in said and "tell q from M" not in said


def test_only_plausible_candidates_set_the_range(lobster):
    table = pd.DataFrame({"delta_aic": [0, 3, 200], "q": 0.01, "M": [0.2, 0.25, 0.9], "Z": 0.7})
    assert "M is 0.2 to 0.25" in section(lobster, tables={"candidates": table})
    assert "clearly worse" in section(lobster, tables={"candidates": table.drop(1)})


def test_warnings_of_one_kind_are_one_line_and_a_capped_table(lobster):
    warnings = [warning("rows_set_aside", f"File {n} lost rows.", "Mend it.") for n in range(50)]
    warnings.append(warning("poor_fit", "A pattern.", "Set `model.q.trend`."))
    said = section(lobster, warnings=warnings)
    assert said.index("A pattern.") < said.index("Rows set aside. 50 warnings of this kind.")
    assert said.count("Mend it.") == 1 and said.count("lost rows") == 6
    assert "These are the first 6. All are in tables/notices.csv" in said


def test_every_warning_says_what_to_do(lobster):
    warnings = [warning("a", "First.", "Do this."), warning("b", "Second.", cases=2)]
    assert section(lobster, warnings=warnings).count("What to do:") == 2
    assert "There are no warnings." in section(lobster, warnings=[])


def test_cases_stay_with_their_own_message_and_bring_no_second_count(lobster):
    rows = [("c", "note", message, f"{message}{n}") for message in "AB" for n in range(120)]
    table = pd.DataFrame(rows, columns=["code", "level", "message", "detail"])
    notes = [warning("c", message, cases=120) for message in "AB"]
    said = section(lobster, "notices", {"notices": table}, notes=notes)
    assert "A Show the cases A0 A1" in said and "B Show the cases B0 B1" in said
    assert "A11 The list goes on in tables/notices.csv" in said and "120" not in said


def test_each_warning_of_a_kind_shows_some_of_its_cases(lobster):
    rows = [("c", "warning", message, f"{message}{n}") for message in "AB" for n in range(9)]
    table = pd.DataFrame(rows, columns=["code", "level", "message", "detail"])
    warnings = [warning("c", message, "Look.", 9) for message in "AB"]
    said = section(lobster, tables={"notices": table}, warnings=warnings)
    assert "A0 A1 A2 A3 A4 A5 B0 B1 B2 B3 B4 B5 The list goes on" in said


def test_runs_without_a_fit_lead_with_what_they_have(assessed):
    run = assessed("catch")
    last = run.tables["catch_at_age"].query("interval_start.dt.year == 2012")
    said = section(run)
    assert f"Commonest age in 2012 {last['age'][last['catch'].idxmax()]} years" in said
    assert "ends at catch at age" in said and "inputs.effort" in said
    assert "ends at length frequencies" in section(assessed("lengths"))
    assert assessed("clams").analyses["clams"].facts["reading"] in section(assessed("clams"))
    for name in ("catch", "lengths", "clams", "survey"):
        assert "Catchability q" not in section(assessed(name))


def test_a_survey_leads_with_maturity(assessed):
    found = re.search(r"Both sexes \S+ \S+ to \S+ (\S+)", section(assessed("survey")))
    # The simulated fish mature at 34 cm.
    assert float(found[1]) == pytest.approx(34, abs=2.5)
