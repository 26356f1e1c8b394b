"""Each warning about the files says how much it affects, and each setting it names cures it."""

import re

import numpy as np
import pandas as pd
import pytest

from fishsteps.inputs.config.load import parse_config
from fishsteps.inputs.config.yaml_text import parse_yaml
from fishsteps.pipeline.call import call
from fishsteps.pipeline.graph.reads import read_jobs
from fishsteps.pipeline.steps import screen
from fishsteps.pipeline.steps.summary import gather_notices

SETTING = re.compile(r"`(\w+: [^`]+)`")


def fish(trips=12, **changes):
    """Simulated: 10 fish from each trip, which weigh 0.01 g a cubic cm."""
    random = np.random.default_rng(1)
    age = random.integers(2, 8, 10 * trips)
    length = (20 + 6 * age + random.normal(0, 2, len(age))).round()
    table = pd.DataFrame({"landing_id": np.repeat(range(trips), 10), "length": length, "age": age})
    table = table.assign(weight=(length**3 / 1e5).round(3))
    return table.assign(**changes).to_csv(index=False)


def odd_trips(first, second):
    return lambda table: np.where(table["landing_id"] % 2, first, second)


LANDINGS = "landing_id,year,weight\n" + "".join(f"{n},2020,{900 + n}\n" for n in range(12))
HAULS = "haul_id,year,{}\n1,2020,{}\n2,2020,{}\n"
FAULTS = {
    "species": ("several_species", "landings", "year,Spp,weight\n2020,COD,9\n2020,'H: D',1\n", 0.1),
    "areas": ("several_areas", "effort", "year,ICES Div.,effort\n2020,4a,1\n2020,4b,3\n", 0.75),
    "gears": ("several_gears", "effort", "year,Gear,effort\n2020,OTB,5\n2020,GNS,5\n", 0.5),
    "survey gears": ("several_gears", "survey_hauls", HAULS.format("Gear", "GOV", "BT"), 0.5),
    "invalid hauls": ("several_groups", "survey_hauls", HAULS.format("HaulVal", "V", "I"), 0.5),
    "two surveys": ("several_groups", "survey_hauls", HAULS.format("Survey", "A", "B"), 0.5),
    "gutted": ("several_groups", "landings", "year,x,weight\n2020,whole,3\n2020,gutted,1\n", 0.25),
    "gutted or not": (
        "several_groups",
        "landings",
        "year,Gutted,weight\n2020,N,3\n2020,Y,1\n",
        0.25,
    ),
    "gutted in words": ("several_groups", "ages", fish(x=odd_trips("sløyd", "rund")), 0.5),
    "gutted by effect": (
        "several_groups",
        "ages",
        fish(Z=odd_trips(1, 2), weight=lambda t: t["weight"] / np.where(t["Z"] == 1, 1.17, 1)),
        0.5,
    ),
    "FAO codes": ("several_species", "landings", "year,X3A,weight\n2020,HKE,9\n2020,MEG,1\n", 0.1),
    "length 999": (
        "unit_slip",
        "ages",
        fish(length=lambda t: t["length"].mask(t.index < 3, 999)),
        0.025,
    ),
    "weight 99.9": (
        "unit_slip",
        "ages",
        fish(weight=lambda t: t["weight"].mask(t.index < 2, 99.9)),
        None,
    ),
    "discards": ("several_groups", "ages", fish(Kind=odd_trips("Lan", "Dis")), 0.5),
    "kinds of length": ("several_groups", "ages", fish(Typ=odd_trips("TL", "FL")), 0.5),
    "years": ("several_groups", "ages", "Jahr,length,age\n2020,30,2\n2021,31,2\n", 0.5),
    "a column that matters": (
        "several_groups",
        "ages",
        fish(
            Lab=odd_trips("a", "b"),
            length=lambda t: t["length"] * np.where(t["Lab"] == "a", 1, 1.2),
        ),
        0.5,
    ),
    "rival catches": (
        "several_groups",
        "catch_at_age",
        "year,Land,Boat,age,catch\n2020,DK,x,1,6\n2020,SE,x,1,3\n2020,SE,y,1,1\n",
        0.4,
    ),
    "rival indices": ("several_groups", "indices", "year,Who,index\n2020,a,6\n2020,b,3\n", 0.5),
    "rival biology": ("several_groups", "biology", "Run,age,M\nlow,1,0.1\nhigh,1,0.3\n", 0.5),
    "mixed units": (
        "several_units",
        "effort",
        "year,effort,UnitEffort\n2020,1,kWd\n2020,1,fd\n",
        0.5,
    ),
    "effort on every age": (
        "counted_twice",
        "effort",
        "year,age,effort\n"
        + "".join(f"{y},{a},{y % 7 + 1}\n" for y in range(2015, 2021) for a in (1, 2)),
        0.5,
    ),
    "units by row": ("unit_stated", "landings", "year,weight,u\n2020,3,t\n2021,3,kg\n", 0.5),
    "hours": ("unit_stated", "survey_hauls", "haul_id,year,duration,Unit\n1,2020,3,h\n", 1),
    "sites": ("several_areas", "survey_hauls", HAULS.format("Site", "N", "S"), 0.5),
    "stated unit": ("unit_stated", "landings", "year,weight,Unit\n2020,1,t\n", 1),
    "ignored": ("column_ignored", "lengths", "landing_id,length,No. of fish\n1,30,4\n", None),
    "negative code": ("read_as_missing", "ages", "length,age\n30,-9\n31,2\n", 0.5),
    "total": ("counted_twice", "landings", "year,Port,weight\n2020,A,1\n2020,Total,1\n", 0.5),
    "all zones": (
        "counted_twice",
        "effort",
        "year,zone,effort\n2020,A,1\n2020,B,2\n2020,All,3",
        0.5,
    ),
    "code page": (
        "encoding_assumed",
        "effort",
        "year,zone,effort\n2020,Køge,1".encode("cp1252"),
        None,
    ),
    "age 99": ("odd_ages", "ages", fish(age=lambda t: t["age"].mask(t.index < 6, 99)), 0.05),
    "age 0": ("odd_ages", "ages", fish(age=lambda t: t["age"].mask(t["age"] == 7, 0)), None),
    "grams": ("unit_slip", "ages", fish(weight=lambda t: t["weight"] * 1000), 1),
    "millimetres": ("unit_slip", "ages", fish(length=lambda t: t["length"] * 10), 1),
}


@pytest.fixture
def warned(tmp_path):
    """The warnings from reading and screening. Each input is the text of a file, or several."""

    def warned(files, **settings):
        inputs = {}
        for kind, texts in files.items():
            texts = texts if isinstance(texts, list) else [texts]
            names = [f"{kind}{number}.csv" for number in range(len(texts))]
            for name, text in zip(names, texts, strict=True):
                (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
            inputs[kind] = {"path": names} | settings.get(kind, {})
        return notices_of(inputs, tmp_path)

    return warned


def notices_of(inputs, folder):
    config = parse_config({"inputs": inputs})
    jobs = read_jobs(config, folder)
    reads = [call(job, {}) for job in jobs]
    described = [
        {"name": name, "step": "", "scenario": None} for name in [*(j.name for j in jobs), "screen"]
    ]
    found = gather_notices(described, [*reads, screen.run(reads=[each.value for each in reads])])
    warnings = [each for each in found if each.level == "warning" and each.code != "no_samples"]
    assert len({each.code for each in warnings}) == len(warnings)
    return {each.code: each for each in warnings}


def settings_in(remedy):
    """Each setting that a remedy names, read as a config would read it."""
    texts = [f"inputs: {{x: {{{text}}}}}" for text in SETTING.findall(remedy)]
    return [parse_yaml(text, "remedy").data["inputs"]["x"] for text in texts]


@pytest.mark.parametrize("name", FAULTS)
def test_every_setting_that_a_remedy_names_cures_its_warning(warned, name):
    code, kind, text, share = FAULTS[name]
    warning = warned({kind: text})[code]
    assert share is None or warning.share == pytest.approx(share)
    assert settings_in(warning.remedy)
    for cure in settings_in(warning.remedy):
        assert code not in warned({kind: text}, **{kind: cure}), cure


@pytest.mark.parametrize(
    "files, kind",
    [
        ({"landings": LANDINGS.replace(",9", ",0.9"), "ages": fish(sample_weight=12)}, "landings"),
        ({"lengths": fish(length=lambda t: t["length"] * 10), "ages": fish()}, "lengths"),
    ],
)
def test_a_unit_that_differs_between_inputs(warned, files, kind):
    remedy = warned(files)["unit_slip"].remedy
    assert f"On `{kind}`" in remedy
    assert "unit_slip" not in warned(files, **{kind: settings_in(remedy)[0]})


def test_a_code_that_takes_real_values_of_another_column(warned):
    files = {"ages": "length,Rings\n99,7\n101,8\n80,99\n"}
    settings = {"columns": {"age": "Rings"}, "missing": 99}
    (cure,) = settings_in(warned(files, ages=settings)["missing_too_wide"].remedy)
    assert not warned(files, ages=settings | cure)


def test_no_setting_is_offered_that_would_spoil_the_other_files(warned):
    later = fish(length=lambda t: t["length"] * 10, landing_id=lambda t: t["landing_id"] + 50)
    warning = warned({"lengths": [fish(), later]})["unit_slip"]
    assert not settings_in(warning.remedy) and warning.share == 0.5


def test_counts_of_more_fish_than_there_were(warned):
    landings, lengths = "landing_id,year,weight,number\n1,2020,9,30\n", "landing_id,length,count\n"
    found = warned({"landings": landings, "lengths": lengths + "1,30,50\n1,31,4\n"})
    assert "'count' is 50, where only 30 fish were landed" in found["count_too_large"].message
    files = {
        "lengths": lengths + "1,30,8\n",
        "ages": "landing_id,year,length,age,n\n1,2020,30,2,80\n",
    }
    found = warned(files, ages={"columns": {"count": "n"}})
    assert "'n' is 80, where only 8 fish were measured" in found["count_too_large"].message


def test_one_year_in_inches(warned):
    year = {"year": lambda t: 2020 + t["landing_id"] % 4, "weight": ""}
    assert not warned({"ages": fish(24, **year)})
    inches = fish(24, **year, length=lambda t: t["length"] / np.where(t["year"] == 2021, 2.54, 1))
    warning = warned({"ages": inches})["unit_slip"]
    assert "lengths of 2021" in warning.message and warning.share == 0.25


@pytest.mark.parametrize("years", [2, 4])
def test_one_year_in_pounds(warned, years):
    year = {"year": lambda t: 2020 + t["landing_id"] % years}
    assert not warned({"ages": fish(24, **year)})
    pounds = fish(24, **year, weight=lambda t: t["weight"] * np.where(t["year"] == 2021, 2.2, 1))
    warning = warned({"ages": pounds})["unit_slip"]
    assert "in 2021, 'weight' is 2.2 times" in warning.message and warning.share == 1 / years


def test_no_unit_is_offered_for_a_file_that_has_two(warned):
    mixed = fish(length=lambda t: t["length"] * np.where(t["landing_id"] < 7, 10, 1))
    assert not settings_in(warned({"ages": mixed})["unit_slip"].remedy)


def at_age(column, odd, ages=(1, 2, 3), more=""):
    rows = [f"{y},{a},{odd if y == 2017 else 5},9\n" for y in range(2015, 2020) for a in ages]
    return f"year,age,{column},{more or 'other'}\n" + "".join(rows)


def test_one_year_of_an_index_or_of_mean_weights_in_another_unit(warned):
    assert "2017 is 1,000 times" in warned({"indices": at_age("index", 5000)})["unit_slip"].message
    assert not warned({"indices": at_age("index", 5000, ages=[0])})
    weights = at_age("mean_weight", 5000, more="catch")
    assert warned({"catch_at_age": weights})["unit_slip"].share == pytest.approx(0.2)


def test_a_year_of_zeros_is_a_closure_only_without_effort(warned):
    assert "of 2017 is 0" in warned({"catch_at_age": at_age("catch", 0)})["year_of_zeros"].message
    closed = {"catch_at_age": at_age("catch", 0), "effort": "year,effort\n2016,4\n2017,0\n"}
    assert not warned(closed)
    assert "year_of_zeros" not in warned({"catch_at_age": at_age("catch", "")})


def test_a_heading_that_says_midpoints(warned):
    files = {"lengths": "landing_id,MidLength\n1,11\n1,13\n"}
    named = {"columns": {"length": "MidLength"}}
    cures = settings_in(warned(files, lengths=named)["length_is_unstated"].remedy)
    assert len(cures) == 2 and not any(warned(files, lengths=named | cure) for cure in cures)


def test_a_heading_that_says_gutted(warned):
    files = {"landings": "year,Gutted kg,Ungutted kg\n2020,3,4\n"}
    named = {"columns": {"weight": "Gutted kg"}}
    (cure,) = settings_in(warned(files, landings=named)["gutted_weights"].remedy)
    assert not warned(files, landings=named | cure)
    assert not warned(files, landings={"columns": {"weight": "Ungutted kg"}})


def test_one_fish_that_is_far_too_heavy_counts_by_its_weight(warned):
    text = "length,age,weight\n" + "50,3,1.25\n" * 90 + "50,3,12.5\n"
    warning = warned({"ages": text})["unit_slip"]
    assert "row 92" in warning.message and warning.share == pytest.approx(0.1)


def test_a_code_among_the_landings(warned):
    assert (
        "looks like a code"
        in warned({"landings": LANDINGS + "12,2020,9999\n"})["unit_slip"].message
    )


def test_a_column_of_the_landings_is_judged_by_their_samples(warned):
    rows = "".join(f"{n},2020,{900 + n},{'ab'[n % 2]},{'xy'[n < 6]}\n" for n in range(12))
    files = {"landings": "landing_id,year,weight,Rig,Port\n" + rows, "lengths": fish()}
    assert not warned(files)
    files["lengths"] = fish(length=lambda t: t["length"] * odd_trips(1.4, 1)(t))
    warning = warned(files)["several_groups"]
    assert "'Rig'" in warning.message and "Port" not in "".join(warning.details)
    assert warning.share == pytest.approx(0.5, abs=0.001)
    for cure in [*settings_in(warning.remedy), {"where": {"Rig": ["a", "b"]}}]:
        assert not warned(files, landings=cure)


def test_young_fish_that_run_on_into_the_others_are_no_slip(warned):
    lengths = "".join(f"1,{length},{1 + length // 30 * 50}\n" for length in range(4, 80))
    assert not warned({"lengths": "landing_id,length,count\n" + lengths})


def test_columns_that_do_not_matter_pass_in_silence(warned):
    harmless = {"Boat": odd_trips("a", "b"), "Stage": lambda t: t["length"] // 25}
    harmless |= {"Flag": odd_trips("POL", "TUR"), "Target": odd_trips("COD", "HAD")}
    assert not warned({"ages": fish(**harmless), "landings": LANDINGS})


@pytest.mark.parametrize("lost, words", [(1, "1.0% of the fish of `lengths`."), (62, "do not use")])
def test_one_warning_over_all_files_grows_graver_with_its_share(warned, lost, words):
    head = "landing_id,length,count\n"
    files = [f"{head}{n},30,{(100 - lost) / 3}\n{n},,{lost / 2 * (n > 0)}\n" for n in range(3)]
    files[0] = f"{head}0,30,{(100 - lost) / 3}\n"
    warning = warned({"lengths": files})["rows_set_aside"]
    assert warning.share == pytest.approx(lost / 100) and words in warning.message
    assert len(warning.details) == 2


def test_an_unknown_count_in_a_wide_table_is_not_quietly_zero(warned):
    assert not warned({"ages": "length,1,2\n20,3,NA\n30,NA,4\n"})
    assert warned({"ages": "length,1,2\n20,3,0\n30,NA,4\n"})["rows_set_aside"].share == 0.25


def test_a_parents_weight_is_not_quietly_counted_for_each_child(warned, tmp_path):
    (tmp_path / "trips.csv").write_text("trip,year,kg\n1,2020,50\n")
    settings = {"join": {"path": "trips.csv", "by": "trip"}, "columns": {"weight": "kg"}}
    assert (
        warned({"landings": "trip,haul\n1,1\n1,2\n"}, landings=settings)["counted_twice"].share
        == 0.5
    )
