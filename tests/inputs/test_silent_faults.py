"""Invented inputs that once gave a wrong number, or a wrong warning, with their right values."""

from pathlib import Path

import pytest

from fishsteps import assess
from fishsteps.inputs.read import read_frames
from fishsteps.messages import InputError

CASES = Path(__file__).with_name("cases")
EXAMPLES = Path(__file__).parents[2] / "resources"


def warnings(result):
    return {each["code"]: each for each in result.summary["warnings"]}


def by_year(result):
    return result.tables["survey_abundance_at_length"].groupby("year")["number"].sum().to_dict()


def catch(result, *keys):
    table = result.tables["catch_at_age"]
    return table.assign(year=table["cohort"] + table["age"]).groupby([*keys])["catch"].sum()


def test_a_duration_in_hours_is_read_and_converted(case):
    assert by_year(case("duration_column_dropped")) == pytest.approx({2020: 60, 2021: 120})
    assert by_year(case("duration_header_in_hours")) == pytest.approx({2020: 10})


@pytest.mark.parametrize("heading, minutes", [("duration_hr", 180), ("Duration [s]", 0.05)])
def test_other_units_of_duration(read, heading, minutes):
    frame, _ = read("survey_hauls", f"haul_id,year,{heading}\n1,2020,3\n")
    assert frame["duration"].tolist() == pytest.approx([minutes])


@pytest.mark.parametrize("heading", ["Tow duration (min)", "HaulDur", "soak_time_h"])
def test_a_duration_under_another_name_is_pointed_out(read, heading):
    (notice,) = read("survey_hauls", f"haul_id,year,{heading}\n1,2020,3\n")[1]
    assert notice.code == "column_ignored" and f"{{duration: {heading}}}" in notice.remedy


def test_gutted_and_whole_landings(case):
    name = "gutted_and_whole_landings"
    assert catch(case(name), "year").tolist() == pytest.approx([400, 400])
    renamed = {"landings.csv": lambda t: t.replace("presentation,conversion_factor", "State,CF")}
    warning = warnings(case(name, renamed))["several_groups"]
    assert "'State' holds 'GUT', 'WHL'" in warning["message"]
    assert warning["share"] == pytest.approx(240 / 440)


def test_intercatch_layouts(case):
    assert catch(case("intercatch_canum"), "age").tolist() == [950.5, 12400.25, 1003000]
    assert catch(case("intercatch_wide_bad_hint"), "age").tolist() == [190, 110, 35]


def test_lengths_grouped_in_one_year(case):
    name = "lengths_grouped_in_one_year"
    warning = warnings(case(name))["lengths_grouped"]
    assert "measured fish of 2020" in warning["message"] and warning["share"] == 0.5
    assert "`length_class` to 5" in warning["remedy"]
    mended = case(name, length_class=5)
    assert "lengths_grouped" not in warnings(mended)
    assert catch(mended, "year", "age").tolist() == pytest.approx([1300, 1500, 1500, 1700] * 2)


def test_aged_fish_grouped_in_one_year(case):
    def grouped(text):
        rows = [line.split(",") for line in text.splitlines()]
        for row in (row for row in rows[1:] if row[0] in "34"):
            row[1] = str(int(row[1]) // 3 * 3)
        return "\n".join(map(",".join, rows))

    result = case("lengths_grouped_in_one_year", {"ages.csv": grouped}, length_class=5)
    assert "aged fish of 2021" in warnings(result)["lengths_grouped"]["message"]


def test_a_code_for_age_spares_the_lengths(case):
    name = "missing_remedy_eats_other_columns"
    assert "`missing: {age: [99]}`" in warnings(case(name))["missing_too_wide"]["remedy"]
    unset = case(name, inputs={"survey_fish": "fish.csv"})
    assert "`missing: {age: [99]}`" in warnings(unset)["odd_ages"]["remedy"]
    mended = case(name, inputs={"survey_fish": {"path": "fish.csv", "missing": {"age": [99]}}})
    assert not warnings(mended).keys() & {"odd_ages", "missing_too_wide", "rows_set_aside"}
    at_age = mended.tables["survey_abundance_at_age"].set_index("age")["number"]
    assert at_age[[7, 8]].tolist() == pytest.approx([5.5, 5.5])


def test_small_fish_are_no_unit_slip(case):
    assert "unit_slip" not in warnings(case("small_fish_called_unit_slip"))


def test_a_count_of_more_fish_than_were_measured(case):
    def slip(text):
        rows = text.splitlines()
        rows[51] = rows[51].rpartition(",")[0] + ",1e12"
        return "\n".join(rows)

    warning = warnings(case("lobster", {"ages.csv": slip}, root=EXAMPLES))["count_too_large"]
    assert "ages.csv, row 52" in warning["message"] and "do not use" in warning["message"]


def test_effort_whose_zone_has_another_heading(case):
    renamed = {"effort.csv": lambda text: text.replace("zone", "Area", 1)}
    with pytest.raises(InputError, match="none of the catch's zones"):
        case("lobster", renamed, root=EXAMPLES)
    effort = {"effort": {"path": "effort.csv", "columns": {"zone": "Area"}}}
    assert case("lobster", renamed, effort, root=EXAMPLES).summary["Z"]


def test_depletions():
    (pool,) = assess(CASES / "delury_limit_below_catch/config.yaml").analyses.values()
    assert pool.tables["estimates"].set_index("parameter").loc["N0", "lower"] == 12
    warning = warnings(assess(CASES / "depletion_two_sites/config.yaml"))["several_groups"]
    assert "`by: site`" in warning["remedy"]


def test_samples_that_match_no_landing_are_told_how_they_could(case):
    name = "lengths_grouped_in_one_year"
    with pytest.raises(InputError, match="The landings have '01'"):
        case(name, {"landings.csv": lambda text: text.replace(",1,", ",01,")})
    by_year = {"lengths.csv": lambda _: "length,2020,2021\n25,3,1\n40,1,1\n"}
    with pytest.raises(InputError, match="landing_id: null"):
        case(name, by_year)


def test_effort_beside_an_unknown_catch_still_counts(tmp_path):
    text = "year,age,catch,effort\n2020,1,5,10\n2020,2,,10\n2021,1,,20\n2021,2,,20\n"
    (tmp_path / "c.csv").write_text(text)
    frames = read_frames(tmp_path / "c.csv", "c.csv", "catch_at_age")[0]
    assert frames["effort_without_ages"]["effort"].tolist() == [20]
