"""A mistake in a stock's inputs gives the right SSB, or a message that names it.

The stored cases come with the SSB of their sound twins. The other stocks are simulated here.
"""

import shutil
import subprocess
import sys
from pathlib import Path

import corruptions
import numpy as np
import pandas as pd
import pytest
from invented_stock import as_set, configured, data_text, fitted, invent
from pytest import approx

from fishsteps.cli import main
from fishsteps.inputs.config.load import load_config
from fishsteps.messages import InputError
from fishsteps.pipeline.assess import compute

CASES = Path(__file__).with_name("cases")
NO_FIT = ["screen", "stock_data"]
PLUS = {"cohorts": {"plus_group": 7}}


def case(name, targets=("fit",)):
    return compute(load_config(CASES / name / "config.yaml"), CASES / name, targets)


def said(results, level="warning"):
    """The text of the notices of one level, by code."""
    texts = {}
    for notice in (notice for result in results.values() for notice in result.notices):
        if notice.level == level:
            text = " ".join([notice.message, notice.remedy, *notice.details])
            texts[notice.code] = texts.get(notice.code, "") + text
    return texts


def ssb(results):
    return results["fit"].summary["last_year"]["ssb"]["estimate"]


def numbers(text):
    return np.genfromtxt(text.splitlines()[5:], ndmin=2)


@pytest.fixture
def stock():
    frames = invent(3)
    del frames["catch_at_age"]["fleet"]
    return frames


@pytest.mark.parametrize(
    ("name", "right", "within"),
    [
        ("clean_reference", 2.938e6, 0.001),
        ("lowestoft_txt_member_ignored", 2.938e6, 0.001),
        ("lowestoft_empty_total", 26_731, 0.01),
        ("lowestoft_index_order", 26_731, 0.01),
        ("lowestoft_index_short", 26_731, 0.01),
        ("lowestoft_second_fleet_file", 26_731, 0.01),
        ("fleet_blank_early_years", 26_731, 0.01),
        ("index_over_new_year", 27_179, 0.01),
    ],
)
def test_cases_that_give_the_right_ssb(name, right, within):
    assert ssb(case(name)) == approx(right, rel=within)


WARNED = {
    "biomass_index_default": ("index_measures_assumed", "`model.series.CPUE.measures`"),
    "lowestoft_ssb_index": ("index_measures_assumed", "SAM would take it to follow SSB"),
    "catch_cell_x1000": ("odd_value", "row 110: 'catch' in 2020 at age 4"),
    "weight_cell_x10": ("unit_slip", "row 110: 'stock_weight' in 2020 at age 4"),
    "stock_weight_grams": ("unit_slip", "'stock_weight' is 908 times 'catch_weight'"),
    "lowestoft_slip_names_wrong_file": ("unit_slip", "set/sw.dat, row 19"),
    "maturity_zero_at_old_ages": ("odd_value", "'maturity' in 2020 at ages 5 to 7 is 0"),
    "series_pasted_twice": ("counted_twice", "'spring_copy' repeats that of 'spring'"),
    "survey_zeros_not_aged": ("zeros_for_unknown", "2000 to 2007 at ages 5 to 7"),
    "fleet_ends_at_lower_age": ("plus_group_chosen", "fleet A ends at age 5"),
    "sexes_biology_averaged": ("sexes_averaged", "`cohorts.by_sex: true`"),
    "spawning_share_of_F_absent": ("spawning_time_assumed", "`F_before_spawning`"),
}


@pytest.mark.parametrize("name", WARNED)
def test_cases_that_get_one_warning(name):
    (code, words), warnings = WARNED[name], said(case(name, NO_FIT))
    assert list(warnings) == [code]
    assert words in warnings[code]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("M_in_percent", "biology.csv, row 2, column 'M': M is 20"),
        ("M_traceback", "biology.csv, row 100, column 'M': M is 999"),
        ("lowestoft_year_column", "cn.dat, row 6: .* no year column"),
    ],
)
def test_cases_that_are_refused(name, words):
    with pytest.raises(InputError, match=words):
        case(name, NO_FIT)


def test_the_case_saved_as_csv():
    catch = case("lowestoft_saved_as_csv", NO_FIT)["stock_data"].value.fleets[0].catch
    assert catch[0, 0, 0, 0].tolist() == [25510, 163580, 139460, 89548, 99609]


def test_the_case_with_no_tuning_asked_for():
    read = case("empty_tuning_ignored", ["screen"])["read:lowestoft:data"]
    assert "indices" not in read.value.frames
    assert "survey.dat" in said({"": read}, "note")["lowestoft_tuning_unread"]


def test_the_cases_of_the_export():
    def written(name):
        return case(name, ["lowestoft"])["lowestoft"].value.files

    files = written("discards_overwritten")
    for name in ("lf.dat", "lw.dat", "dw.dat"):
        given = (CASES / "discards_overwritten/data" / name).read_text()
        assert numbers(files[name])[0] == approx(numbers(given)[0])
    assert numbers(written("export_plus_group_weight")["sw.dat"])[0, -1] == approx(3.72, abs=0.01)
    survey = written("export_gap_for_flr")["survey.dat"]
    assert "\n1 NA NA" in survey and " -1" not in survey
    name, _, _, ages = written("survey_plus_group_dropped")["survey.dat"].splitlines()[2:6]
    assert (name, ages) == ("Q1 (last age is a plus group)", "1 5")


def test_a_plus_groups_weight_is_that_of_all_its_ages_without_a_fit_too(tmp_path, stock):
    settings = {"cohorts": {"plus_group": 4}, "fit": {"method": "gls"}}
    files = fitted(tmp_path, stock, ["lowestoft"], **settings)["lowestoft"].value.files
    old = stock["catch_at_age"].merge(stock["biology"]).query("year == 2020 and age >= 4")
    mean = np.average(old[["catch_weight", "stock_weight"]], axis=0, weights=old["catch"])
    assert numbers(files["cw.dat"])[-1, -1] == approx(mean[0])
    assert numbers(files["sw.dat"])[-1, -1] == approx(mean[1], rel=0.1)


def index(*names):
    return "\n".join(["Index", "1", *names, ""])


def as_flcore_writes_it(frames):
    """Landings and discards apart, an empty total, another model's F, and no tuning file listed."""
    catch, life = frames["catch_at_age"], frames["biology"]
    landed = np.minimum(0.3 * catch["age"], 1)
    parts = catch.assign(landed=catch["catch"] * landed, thrown=catch["catch"] * (1 - landed))
    life = life.assign(light=life["catch_weight"] / 2, empty=np.nan)
    slots = {1: (life, "M"), 2: (parts, "landed"), 3: (life, "catch_weight")}
    slots |= {4: (life, "stock_weight"), 5: (life, "M"), 6: (life, "maturity")}
    slots |= {7: (life, "F_before_spawning"), 8: (life, "M_before_spawning"), 12: (life, "M")}
    slots |= {22: (parts, "thrown"), 23: (life, "light"), 25: (life, "empty"), 26: (life, "empty")}
    files = {f"cod-{code}.txt": data_text(*slot, code) for code, slot in slots.items()}
    files["cod-INDEX.txt"] = index(*(f"/home/cod/{name}" for name in files))
    return files | {"fleet.txt": as_set(frames)["survey.dat"]}


def with_semicolons(frames):
    def line(text):
        return ";".join((text.replace(".", ",").split() + [""] * 8)[:8])

    return {
        name.replace(".dat", ".csv"): "\r\n".join(map(line, text.splitlines()))
        for name, text in as_set(frames).items()
    }


def with_careless_codes(frames):
    files = {name: text.replace("\n1 4\n", "\n1 3\n", 1) for name, text in as_set(frames).items()}
    files = {f"x{name[::-1][4:]}.txt": text for name, text in files.items()}
    return files | {"list.txt": index("****", *files)}


def with_tabs_and_other_suffixes(frames):
    files = as_set(frames)
    files["sw.dat.txt"] = files.pop("sw.dat").replace(" ", "\t").replace(".", ",")
    files["MO.TXT"] = files.pop("mo.dat")
    return files


@pytest.mark.parametrize(
    "layout",
    [as_flcore_writes_it, with_semicolons, with_careless_codes, with_tabs_and_other_suffixes],
)
def test_other_layouts_of_a_set_give_the_same_data(tmp_path, stock, layout):
    results = fitted(tmp_path, layout(stock), NO_FIT)
    data = results["stock_data"].value
    assert data.fleets[0].catch.ravel() == approx(stock["catch_at_age"]["catch"].to_numpy())
    assert data.series == ["all", "spring", "autumn"]
    for name in ("stock_weight", "maturity", "M", "F_before_spawning"):
        assert getattr(data.biology, name).ravel() == approx(stock["biology"][name].to_numpy())
    assert not said(results)


def test_the_catch_weight_of_landings_and_discards_is_their_mean(tmp_path, stock):
    life = fitted(tmp_path, as_flcore_writes_it(stock), NO_FIT)["stock_data"].value.biology
    assert life.landed_fraction[0, 0, 0, :4] == approx([0.3, 0.6, 0.9, 1])
    assert (life.catch_weight / life.landings_weight)[0, 0, 0, :4] == approx([0.65, 0.8, 0.95, 1])


def test_sams_fleets_beside_their_own_total_count_once(tmp_path, stock):
    files, catch = as_set(stock), stock["catch_at_age"]
    for number, (part, landed) in enumerate([(0.25, 1.0), (0.75, 0.6)], start=1):
        own = catch.assign(catch=part * catch["catch"], lf=landed)
        files |= {f"cn_0000{number}.dat": data_text(own, "catch", 2)}
        files |= {f"lf_0000{number}.dat": data_text(own, "lf", 0)}
    data = fitted(tmp_path, files, NO_FIT)["stock_data"].value
    assert sum(fleet.catch.sum() for fleet in data.fleets) == approx(catch["catch"].sum())
    assert data.biology.landed_fraction == approx(0.7)


def test_every_other_file_of_a_folder_is_named(tmp_path, stock):
    files = as_set(stock)
    files |= {"cn (2).dat": files["cn.dat"], "natmor.txt": files.pop("nm.dat"), "cv.txt": "0.2"}
    results = fitted(tmp_path, files, NO_FIT)
    warning = said(results)["lowestoft_file_unread"]
    assert "set/cn (2).dat was not read" in warning and "set/natmor.txt was not read" in warning
    assert "set/cv.txt" in said(results, "note")["lowestoft_file_unread"]


def test_a_fleets_last_years_are_unknown_if_blank_and_doubted_if_absent(tmp_path):
    frames = invent(1, fleets=2)
    catch = frames["catch_at_age"]
    late = (catch["fleet"] == "B") & (catch["year"] > 2018)
    blank = frames | {"catch_at_age": catch.assign(catch=catch["catch"].mask(late))}
    fleet = fitted(tmp_path, blank, NO_FIT, **PLUS)["stock_data"].value.fleets[1]
    assert np.isnan(fleet.catch[0, -2:]).all() and fleet.fished.all()
    absent = fitted(tmp_path, frames | {"catch_at_age": catch[~late]}, NO_FIT, **PLUS)
    assert "in 2018, and has no rows after it" in said(absent)["fleet_without_rows"]


def test_a_survey_that_seems_to_end_in_a_lower_plus_group(tmp_path, stock):
    rows = stock["indices"].assign(age=stock["indices"]["age"].clip(upper=4))
    stock["indices"] = rows.groupby(["series", "year", "age", "start"], as_index=False).sum()
    stock["indices"]["end"] = stock["indices"]["start"]
    warning = said(fitted(tmp_path, stock, NO_FIT, **PLUS))["index_plus_group"]
    assert "`model.series.spring.plus_group: true`" in warning


def test_a_tuning_series_over_new_year_ends_with_its_year(tmp_path, stock):
    files = as_set(stock)
    files["survey.dat"] = files["survey.dat"].replace("0.75 0.75", "0.85 1.05")
    autumn = fitted(tmp_path, files, NO_FIT)["stock_data"].value.indices[1]
    assert (autumn.start[0], autumn.end[0]) == approx((0.9, 1))


def test_guesses_on_the_biology(tmp_path, stock):
    life = stock["biology"].drop(columns="M_before_spawning")
    males = life.assign(sex="M", M=0.3)
    stock["biology"] = pd.concat([life.assign(sex="F"), males])
    warnings = said(fitted(tmp_path, stock, NO_FIT, **PLUS))
    assert "gives the M of each sex" in warnings["sexes_averaged"]
    assert "`M_before_spawning`" in warnings["spawning_time_assumed"]


def test_an_extreme_residual_is_named(tmp_path, stock):
    catch = stock["catch_at_age"]
    catch.loc[(catch["year"] == 2018) & (catch["age"] == 4), "catch"] *= 4
    warning = said(fitted(tmp_path, stock, ["stock_checks"], **PLUS))["extreme_residual"]
    assert "The catch in 2018 at age 4 is" in warning


def test_check_says_what_a_run_will_not_give(tmp_path, stock, capsys):
    configured(tmp_path, stock | {"biology": stock["biology"].drop(columns="maturity")})
    inputs = ", ".join(f"{name}: {name}.csv" for name in stock)
    (tmp_path / "config.yaml").write_text(f"inputs: {{{inputs}}}")
    main(["check", str(tmp_path / "config.yaml")])
    assert "A run will give no SSB" in capsys.readouterr().out


@pytest.mark.parametrize("seed", range(8))
def test_a_corrupted_stock_keeps_its_ssb_or_is_named(seed):
    trial = corruptions.trial(seed * corruptions.STOCKS)
    assert not trial.silent_miss, trial


@pytest.mark.slow
def test_silent_misses_are_rare_and_sound_stocks_get_no_warning_on_their_data():
    misses = [each for each in map(corruptions.trial, range(150)) if each.silent_miss]
    assert len(misses) <= 2, misses
    for number in range(corruptions.STOCKS):
        lines = corruptions.sound_outcome(number)[1]
        assert [line for line in lines if not corruptions.is_general(line)] == []


def many(frame, column, count):
    random = np.random.default_rng(1)
    amount = "catch" if column == "fleet" else "index"
    rows = pd.concat([frame.assign(**{column: f"no {each}"}) for each in range(count)])
    return rows.assign(**{amount: rows[amount] * random.lognormal(0, 0.1, len(rows))})


def too_large(what):
    frames = invent(1, years=16, ages=7)
    spring = frames["indices"].query("series == 'spring'")
    if what == "300 fleets":
        return frames | {"catch_at_age": many(frames["catch_at_age"], "fleet", 300)}
    if what == "500 indices":
        return frames | {"indices": many(spring, "series", 500)}
    if what == "memory":
        frames = invent(1, years=60, ages=30)
        return frames | {"catch_at_age": many(frames["catch_at_age"], "fleet", 60)}
    if what == "150 ages":
        return invent(1, years=10, ages=150)
    frames = invent(1, years=260, ages=4)
    return {name: frame.assign(year=frame["year"] + 100) for name, frame in frames.items()}


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("prlimit"), reason="needs prlimit to cap the memory")
@pytest.mark.parametrize("what", ["300 fleets", "500 indices", "150 ages", "260 years", "memory"])
def test_a_stock_beyond_the_limits_is_refused_within_2_gb(tmp_path, what):
    frames = too_large(what)
    configured(tmp_path, frames)
    inputs = ", ".join(f"{name}: {name}.csv" for name in frames)
    (tmp_path / "config.yaml").write_text(f"inputs: {{{inputs}}}")
    command = ["prlimit", "--as=2000000000", "--cpu=60", sys.executable, "-m", "fishsteps", "run"]
    done = subprocess.run([*command, "config.yaml"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    assert ("too much memory" if what == "memory" else f"has {what.split()[0]}") in done.stderr


@pytest.mark.parametrize(
    "M", [{"fixed": 800}, {"prior": {"max_age": 0.01}}, {"prior": {"median": 1e-300, "sd": 1e-300}}]
)
def test_an_absurd_M_in_the_config_is_refused(tmp_path, stock, M):
    with pytest.raises(InputError, match=r"model\.M"):
        fitted(tmp_path, stock, model={"M": M})
