"""Invented DATRAS files, with the codes and faults that can give a wrong index."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fishsteps.messages import InputError

pytestmark = pytest.mark.slow

COD, DAB, HERRING, HAKE = 126436, 127139, 126417, 126484
KEY = {"Survey": "BITS", "Quarter": 1, "Country": "DK", "Ship": "26D4", "Gear": "TVL", "Year": 2020}
USUAL = {
    "HH": {"HaulDur": 60, "HaulVal": "V", "StdSpecRecCode": 1, "BySpecRecCode": 1, "DataType": "R"},
    "HL": {"SpecCode": COD, "SpecVal": 1, "TotalNo": -9, "CatIdentifier": 1, "SubFactor": 1}
    | {"LngtCode": 1, "LngtClass": 30, "HLNoAtLngt": 10},
    "CA": {"SpecCode": COD, "AreaCode": "38G4", "LngtCode": 1, "LngtClass": 30, "Maturity": -9}
    | {"Age": 2, "CANoAtLngt": 1},
}
NO_LENGTH = {"LngtCode": -9, "LngtClass": -9, "HLNoAtLngt": -9}


def rows(kind, *hauls, **values):
    usual = {"RecordType": kind} | KEY | USUAL[kind]
    return [usual | {"StNo": haul, "HaulNo": haul} | values for haul in hauls]


def blocks(*records, **options):
    every = [row for some in records for row in some]
    kinds = ([row for row in every if row["RecordType"] == kind] for kind in USUAL)
    options = {"index": False, "na_rep": "-9"} | options
    return [pd.DataFrame(some).to_csv(**options) for some in kinds if some]


def exchange(*records):
    return {"datras": "".join(blocks(*records))}


TWO = rows("HH", 1, 2), rows("HL", 1, 2)


@pytest.mark.parametrize(
    ("values", "mean"),
    [
        *[({"SpecVal": code, "HLNoAtLngt": 40}, 20) for code in (1, 2, 10, -9)],
        *[({"SpecVal": code, "TotalNo": 40} | NO_LENGTH, 20) for code in (4, 7)],
        ({"SpecVal": 3, "TotalNo": 40, "HLNoAtLngt": 2}, 20),
        *[({"SpecVal": code} | NO_LENGTH, 10) for code in (5, 6, 8)],
        *[({"SpecVal": code, "HLNoAtLngt": 40}, 10) for code in (0, 9)],
        ({"DevStage": "E"}, 20 / 3),
    ],
    ids=str,
)
def test_every_code_of_species_validity(run, values, mean):
    assert run(exchange(*TWO, rows("HH", 3), rows("HL", 3, **values))).number == approx([mean])


def test_a_category_that_was_only_counted_adds_to_its_haul(run):
    counted = rows("HL", 1, CatIdentifier=2, SpecVal=4, TotalNo=60, **NO_LENGTH)
    found = run(exchange(*TWO, counted))
    assert found.number == [40] and "75.0%" in found.warnings["survey_catch_unmeasured"]["message"]


@pytest.mark.parametrize(
    ("species", "codes", "recorded"),
    [
        (COD, {"BySpecRecCode": 0}, True),
        (COD, {"StdSpecRecCode": 3}, True),
        (COD, {"StdSpecRecCode": 2}, False),
        (COD, {"StdSpecRecCode": 0}, False),
        (HERRING, {"StdSpecRecCode": 2}, True),
        (HERRING, {"StdSpecRecCode": 4}, False),
        (DAB, {"BySpecRecCode": 4}, True),
        (DAB, {"BySpecRecCode": 6}, True),
        (DAB, {"BySpecRecCode": 3}, False),
        (HAKE, {"BySpecRecCode": 3}, True),
        (HAKE, {"BySpecRecCode": 5}, False),
    ],
    ids=str,
)
def test_no_record_is_no_fish_only_where_the_species_was_recorded(run, species, codes, recorded):
    files = exchange(
        rows("HH", 1, 2), rows("HH", 3, 4, **codes), rows("HL", 1, 2, SpecCode=species)
    )
    found = run(files, {"datras": {"species": species}})
    assert found.number == [5 if recorded else 10] and bool(found.warnings) != recorded


def test_a_record_or_the_user_overrules_the_codes(run):
    hauls = rows("HH", 1, 2), rows("HH", 3, 4, StdSpecRecCode=0)
    assert run(exchange(*hauls, rows("HL", 1, 2, 3))).number == [7.5]
    files = exchange(*hauls, rows("HL", 1, 2))
    found = run(files, {"datras": run(files).remedy("datras_partial_hauls")})
    assert found.number == [5] and not found.warnings


def test_a_year_or_a_country_with_no_catch_records(run):
    found = run(exchange(*TWO, rows("HH", 1, 2, Year=2021)))
    assert np.isnan(found.number[1]) and "survey_no_catch" in found.warnings
    others = rows("HL", 1, Year=2021, SpecCode=DAB)
    assert run(exchange(*TWO, rows("HH", 1, 2, Year=2021), others)).number == [10, 0]

    silent = rows("HH", 3, 4, Country="SE")
    many = [rows("HL", 1, SpecCode=code) for code in range(10)]
    assert run(exchange(*TWO, silent, *many)).number == [10]
    files = exchange(*TWO, silent)
    found = run(files, {"datras": run(files).remedy("datras_no_catch_records")})
    assert found.number == [5] and not found.warnings


def test_keys_that_differ_from_their_haul(run):
    hauls = rows("HH", 1, 2), rows("HH", 3, StNo="007")
    found = run(exchange(*hauls, rows("HL", 1, 2), rows("HL", 3, StNo="7", HLNoAtLngt=40)))
    assert (
        found.number == approx([20]) and "StNo" in found.warnings["datras_keys_mended"]["message"]
    )
    found = run(exchange(*hauls, rows("HL", 1, 2), rows("HL", 3, StNo="1-Jul", HLNoAtLngt=40)))
    assert found.number == [10]
    assert (
        "66.7% of the fish: HL of no HH haul, where StNo"
        in found.warnings["rows_set_aside"]["message"]
    )
    with pytest.raises(InputError, match=r"No HL record .* where Ship differs"):
        run(exchange(rows("HH", 1, 2), rows("HL", 1, 2, Ship="DAN2")))


def test_a_gear_that_changes_between_years(run):
    later = rows("HH", 1, Year=2021, Gear="H20"), rows("HL", 1, Year=2021, Gear="H20")
    files = exchange(*TWO, *later)
    remedy = run(files).remedy("several_gears")
    assert remedy == {"where": {"Gear": "TVL"}} and not run(files, {"datras": remedy}).warnings
    both = run(files, {"datras": {"where": {"Gear": ["TVL", "H20"]}}})
    assert "several_gears" not in both.warnings


def test_other_kinds_of_length_leave_their_fish_in_the_catch(run):
    other = rows("HL", 3, LengthType=4, LngtClass=12)
    files = exchange(rows("HH", 1, 2, 3), rows("HL", 1, 2, LengthType=1), other)
    found = run(files, {"datras": run(files).remedy("datras_length_types")})
    at_length = found.tables["survey_abundance_at_length"].set_index("length")["number"]
    assert at_length.to_dict() == approx({30: 10}) and "datras_length_types" not in found.warnings


def test_fish_reported_by_rectangle_serve_their_own_stratum(run):
    hauls = rows("HH", 1, 2, StatRec="38G4"), rows("HH", 3, 4, StatRec="39G4")
    fish = rows("CA", -9, Age=2, CANoAtLngt=30), rows("CA", -9, Age=3, AreaCode="39G4")
    files = exchange(*hauls, rows("HL", 1, 2, 3, 4), *fish)
    strata = {"strata": "stratum,area\n38G4,1\n39G4,3\n"}
    assert run(files | strata, {"datras": {"stratum": "StatRec"}}).at_age() == {2: 2.5, 3: 7.5}
    assert run(files, {"datras": {"where": {"StatRec": "39G4"}}}).at_age() == {3: 10}


def test_a_code_for_one_column_spares_the_others(run):
    lengths = rows("HL", 1, 2, LngtClass=88)
    fish = rows("CA", 1, 2, LngtClass=88, Age=6), rows("CA", 1, LngtClass=88, Age=88)
    files = exchange(rows("HH", 1, 2), lengths, *fish)
    assert run(files).warnings["odd_ages"]["remedy"] == "On `datras`, set `missing: {Age: [88]}`."
    for missing in (88, {"age": 88}, {"AgeRings": [88]}):
        found = run(files, {"datras": {"missing": missing}})
        assert found.at_age() == {6: 10} and not found.warnings


def test_stages_of_one_country_and_year(run):
    records = []
    for country in ("DK", "PL", "SE"):
        own = {"Country": country}
        records += [rows("HH", 1, 2, **own)]
        young = 5 if country == "DK" else 61
        for length, age, stage in ((12, 0, young), (25, 1, 61), (40, 3, 62), (55, 4, 65)):
            fish = rows("CA", 1, 2, LngtClass=length, Age=age, Maturity=stage, CANoAtLngt=9, **own)
            records += [rows("HL", 1, 2, LngtClass=length, **own), fish]
    found = run(exchange(*records))
    assert "source 'DK', stage '5'" in found.details("survey_stages_differ")
    for source, share in (("DK 2020", 0), ("dk", 0), ("DK 2019", 1 / 3)):
        codes = {"maturity_codes": {"by_source": {source: {"immature": 5}}}}
        found = run(exchange(*records), {"datras": codes})
        assert found.tables["maturity"]["weighted"][0] == approx(share)
        assert ("survey_stages_differ" in found.warnings) == bool(share)


def test_a_national_scale_is_read_once_it_is_listed(run):
    files = exchange(*TWO, rows("CA", 1, Maturity="I"), rows("CA", 2, Maturity="IV"))
    assert "100.0% of the staged" in run(files).warnings["datras_unknown_stages"]["message"]
    codes = {"by_source": {"DK": {"immature": "I", "mature": "IV"}}}
    found = run(files, {"datras": {"maturity_codes": codes}})
    assert found.tables["maturity"]["weighted"][0] == 0.5
    assert "datras_unknown_stages" not in found.warnings


def test_classes_that_do_not_fit_the_recorded_ones(run):
    files = exchange(rows("HH", 1, 2), rows("HL", 1, 2, LngtCode=5))
    assert "5 in place of 1" in run(files).details("survey_class_widened")
    assert not run(files, length_class=5).warnings


def test_record_types_in_one_zip_or_in_files_with_row_numbers(assess, tmp_path):
    itis = {"SpecCodeType": "T", "SpecCode": 616195, "AphiaID": 127149}
    records = rows("HH", 1, 2), rows("HL", 1, 2, **itis), rows("CA", 1, 2, **itis)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for kind, text in zip(USUAL, blocks(*records, sep=";"), strict=True):
            archive.writestr(f"{kind}.csv", text.replace("CANoAtLngt", "NoAtLngt"))
    for kind, text in zip(USUAL, blocks(*records, index=True, index_label=False), strict=True):
        (tmp_path / f"{kind}.csv").write_text(text.replace("DataType", "DataType,EDOM"))
    config = tmp_path / "config.yaml"
    for path in ("all.zip", "'*.csv'"):
        config.write_text(f"inputs: {{datras: {{path: {path}, species: 127149}}}}")
        assert assess(config).at_age() == {2: 10}
    (tmp_path / "HL again.csv").write_text((tmp_path / "HL.csv").read_text())
    with pytest.raises(InputError, match="HL records of this haul are also in"):
        assess(config)


@pytest.mark.parametrize(("code", "used"), [(code, code in "VSN") for code in "VSNIPACM"])
def test_every_code_of_haul_validity(run, code, used):
    files = exchange(*TWO, rows("HH", 3, HaulVal=code), rows("HL", 3, HLNoAtLngt=40))
    assert run(files).number == approx([20 if used else 10])
    assert run(files, {"datras": {"valid_hauls": ["V", code]}}).number == approx([20])


def test_a_sampling_fraction_given_as_the_factor(run):
    found = run(exchange(*TWO, rows("HH", 3), rows("HL", 3, SubFactor=0.25, HLNoAtLngt=20)))
    assert "50.0% of the measured fish" in found.warnings["datras_low_factor"]["message"]


def test_centimetres_under_the_code_for_millimetres(run):
    lengths = rows("HL", 1), rows("HL", 2, LngtCode=".")
    found = run(exchange(rows("HH", 1, 2), *lengths, rows("CA", 1, 2, CANoAtLngt=5)))
    (sign,) = (each for each in found.summary["notes"] if each["code"] == "survey_lengths_unlike")
    assert "unit_slip" in found.warnings and sign["share"] == 0.5


def test_a_usual_species_under_its_nodc_code(run):
    old = rows("HL", 2, SpecCodeType="N", SpecCode=8791030402)
    files = exchange(rows("HH", 1, 2), rows("HL", 1, SpecCodeType="W"), old)
    assert "datras_species_codes" in run(files).warnings
    found = run(files, {"datras": {"species": ["cod", 8791030402]}})
    assert found.number == [10] and not found.warnings


@pytest.mark.parametrize(("age", "slip"), [(1, False), (4, True)])
def test_a_late_hatched_fish_is_no_unit_slip(run, age, slip):
    fish = rows("CA", 1, 2, 1, 2, Age=age), rows("CA", 1, Age=age, LngtClass=4)
    assert ("unit_slip" in run(exchange(*TWO, *fish)).warnings) == slip


def test_recorded_classes_across_the_edge_of_ours(run):
    files = exchange(rows("HH", 1, 2), rows("HL", 1, 2, LngtCode=2, LngtClass=31))
    assert "survey_class_straddled" in run(files, length_class=2).warnings
    assert not run(files, length_class=6).warnings
