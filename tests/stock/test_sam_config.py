"""SAM's configuration file: read, refused, written, and tried on the stocks that it belongs to."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from manual import FENCE, section
from pytest import approx

from fishsteps import InputError, StockData, fit_stock, read_stock
from fishsteps.inputs.config.load import parse_config
from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.inputs.sam_config import parse_sam_config
from fishsteps.pipeline.assess import compute
from fishsteps.stock.sam.write import sam_config_text
from fishsteps.stock.setup import set_up, settings_of
from validation.structured_stock import Stock

FRAMES = Stock(years=12).drawn(1)[0]
FRAMES["indices"] = FRAMES["indices"].query("series == 'Q1' or 2 <= age <= 5")
NONE = "-1 -1 -1 -1 -1 -1 -1"
KEYS = {
    "minAge": "1",
    "maxAge": "7",
    "maxAgePlusGroup": "1 1 1",
    "keyLogFsta": f"0 1 2 3 3 4 4\n{NONE}\n{NONE}",
    "corFlag": "1",
    "keyLogFpar": f"{NONE}\n0 1 1 2 2 2 2\n-1 3 4 4 4 -1 -1",
    "keyQpow": f"{NONE}\n0 -1 -1 -1 -1 -1 -1\n{NONE}",
    "keyVarF": f"0 1 1 1 1 1 1\n{NONE}\n{NONE}",
    "keyVarLogN": "0 1 1 2 2 2 2",
    "keyVarObs": "0 1 1 1 1 1 0\n2 2 3 3 3 3 3\n-1 3 3 3 3 -1 -1",
    "obsCorStruct": '"ID" "AR" "ID"',
    "keyCorObs": "-1 -1 -1 -1 -1 -1\n0 0 1 1 1 1\n-1 -1 -1 -1 -1 -1",
    "stockRecruitmentModelCode": "3",
    "noScaledYears": "3",
    "keyScaledYears": "1995 1996 1998",
    "keyParScaledYA": "0 0 1 1 1 1 1\n0 0 1 1 1 1 1\n0 0 -1 -1 -1 -1 -1",
    "fbarRange": "3 5",
    "keyBiomassTreat": "-1 -1 -1",
    "constRecBreaks": "1996",
    "predVarObsLink": f"0 0 0 0 0 0 0\n{NONE}\n{NONE}",
}


def text_of(**changes):
    keys = {key: value for key, value in (KEYS | changes).items() if value is not None}
    return "# Saved\r\n" + "".join(
        f"${key}\r\n# Words\r\n{value}\r\n" for key, value in keys.items()
    )


@pytest.fixture(scope="module")
def data():
    return StockData.from_frames(**FRAMES, plus_group=7)


def read(data, model=None, **changes):
    config = parse_sam_config(text_of(**changes), "model.cfg")
    config = replace(config, series={"Q1": (1, 7), "Q2": (2, 5)})
    return set_up(replace(data, sam_config=config), Model(**model or {}), Cohorts())


def warned(setup):
    return " ".join(each.message for each in setup.notices if each.level == "warning")


def test_each_key_becomes_its_setting(data):
    setup = read(data)
    model = settings_of(setup.data, setup.structure)
    catch, first, second = model["series"].values()
    assert setup.structure.fbar_ages == (3, 5) and not warned(setup)
    assert catch["F_groups"] == [[4, 5], [6, 7]] and catch["F_correlation"] == "equal"
    assert catch["F_variance_groups"] == [[1, 1], [2, 7]] and catch["variance_link"] == [[1, 7]]
    assert catch["variance_groups"] == [[1, 1, "k0"], [2, 6], [7, 7, "k0"]]
    assert first["q_groups"] == [[2, 3], [4, 7]] and first["q_power"] == [[1, 1]]
    assert first["correlation"] == "ar1" and first["correlation_groups"] == [[1, 2], [3, 6]]
    assert first["variance_groups"][1] == [3, 7, "k3"] and second["variance_groups"] == [
        [2, 5, "k3"]
    ]
    assert (
        second["plus_group"] and setup.data.indices[1].covers[-1, 0].tolist() == [0] * 4 + [1] * 3
    )
    assert model["recruitment"] == {"form": "mean", "breaks": [1996]}
    assert model["survival"] == {"correlation": "none", "variance_groups": [[1, 1], [2, 3], [4, 7]]}
    assert [
        (each["years"], each["ages"], each.get("label")) for each in model["catch_scaling"]
    ] == [
        ([1995, 1996], [1, 2], "k0"),
        ([1995, 1996], [3, 7], None),
        ([1998, 1998], [1, 2], "k0"),
    ]


def test_the_fit_has_as_many_parameters_as_sam_would(data):
    """5 q, a power, 2 + 3 + 4 variances, 1 + 2 correlations, a link, 2 means and 2 scales."""
    fit = fit_stock(read(data).data)
    assert fit.converged and fit.likelihood.parameters == 23


def test_the_written_file_has_the_keys_that_were_read(data):
    setup = read(data)
    text, differences = sam_config_text(setup.data, setup.structure)
    written, given = (parse_sam_config(each, "model.cfg").rows for each in (text, text_of()))
    assert {key: written[key] for key in given} == given and not differences


def test_the_users_settings_override_the_file(data):
    own = {"Q1": {"flat_ages": [3, 7], "correlation": "year_effect", "ages": [2, 7]}}
    setup = read(data, {"series": own, "recruitment": "default", "catch_scaling": []})
    structure = setup.structure
    assert structure.levels("Q1", np.arange(2, 8)).tolist() == [2, 3, 3, 3, 3, 3]
    assert structure.year_effects == ("Q1",) and not warned(setup)
    assert structure.recruitment.form == "default" and not structure.catch_scaling
    assert structure.of("all").F_correlation == "equal"


def test_old_ages_without_a_code_have_a_q_of_one(data):
    setup = read(data, keyLogFpar=f"{NONE}\n0 1 1 -1 -1 -1 -1\n-1 2 3 3 3 -1 -1")
    assert setup.structure.of("Q1").q == 1 and setup.structure.flat["Q1"] == (4, 7)
    assert "  0   1   1  -1  -1  -1  -1" in sam_config_text(setup.data, setup.structure)[0]


def test_keys_that_are_absent_take_sams_defaults(data):
    structure = read(data, **dict.fromkeys(KEYS) | {"corFlag": "2"}).structure
    assert structure.flat == {"all": (6, 7), "Q1": (6, 7), "Q2": (4, 5)}
    assert structure.recruitment.form == "random_walk" and not structure.year_effects


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("stockRecruitmentModelCode", "2"),
        ("corFlag", "3"),
        ("obsCorStruct", '"ID" "US" "ID"'),
        ("obsLikelihoodFlag", '"LN" "ALN" "LN"'),
        ("fracMixObs", "0 0.1 0"),
        ("fixVarToWeight", "1"),
        ("matureModel", "1"),
        ("keyXtraSd", "2 1995 3 0"),
        ("keyOfALaterVersion", "0 -1"),
        ("keyLogFpar", f"{NONE}\n-1 0 0 1 1 1 1\n-1 2 3 3 3 -1 -1"),
    ],
)
def test_a_key_that_is_not_followed_is_named(data, key, value):
    assert f"`{key}`" in warned(read(data, **{key: value}))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"maxAge": "6"}, "`cohorts.plus_group: 6`"),
        ({"minAge": "0"}, "the ages 0 to 7, but the files have 1 to 7"),
        ({"keyLogFsta": f"0 1 2 3 3 4 4\n{NONE}", "keyVarObs": None}, "has 2 series"),
        ({"keyVarObs": "0 0 0 0 0 0 0\n-1 1 1 1 1 -1 -1\n2 2 2 2 2 2 2"}, "Q1.ages: [2, 5]"),
        ({"keyQpow": NONE}, "`$keyQpow` has 7 values"),
        ({"keyVarLogN": "0 1 1 one 1 1 1"}, "no number"),
        ({"fbarRange": "3 9"}, "no range"),
        (dict.fromkeys(KEYS), "saveConf"),
    ],
)
def test_a_file_that_does_not_match_is_refused(data, changes, words):
    with pytest.raises(InputError, match=re.escape(words)) as refusal:
        read(data, **changes)
    assert all(each.file == "model.cfg" and each.remedy for each in refusal.value.problems)


def test_an_exported_set_is_read_back_with_its_configuration(tmp_path):
    for name, frame in FRAMES.items():
        frame.to_csv(tmp_path / f"{name}.csv", index=False)
    errors = {"variance_groups": [[2, 5]], "correlation": "ar1", "plus_group": True}
    model = {"recruitment": "random_walk", "survival": {"correlation": "none"}}
    model |= {"estimation": "marginal", "series": {"Q1": errors, "Q2": errors}}
    model["series"]["all"] = {"F_correlation": "ar1", "variance_groups": [[1, 7]]}
    inputs = {name: f"{name}.csv" for name in FRAMES}
    config = parse_config({"inputs": inputs, "cohorts": {"plus_group": 7}, "model": model})
    results = compute(config, tmp_path, ["lowestoft"])
    (tmp_path / "set").mkdir()
    for name, text in results["lowestoft"].value.files.items():
        (tmp_path / "set" / name).write_text(text)
    again = fit_stock(
        read_stock(tmp_path / "set", inputs={"lowestoft": {"sam_config": "model.cfg"}})
    )
    first = results["fit"].value
    assert again.stock["ssb"].tolist() == approx(first.stock["ssb"].tolist(), rel=2e-3)
    assert again.aic == approx(first.aic, abs=0.05)


TABLE = re.findall(
    r"(?m)^\| `(\w+)` \| (.*) \|$", section("docs/methods/structure.md", "Real stocks")
)
RECIPES = {
    "herring_western_baltic_2026": "Western Baltic herring",
    "herring_irish_sea_2023": "Irish Sea herring",
}


@pytest.mark.slow
@pytest.mark.parametrize(("name", "printed"), TABLE, ids=[name for name, _ in TABLE])
def test_a_real_stock_gives_sams_answer(reference, tmp_path, name, printed):
    folder = reference / "data" / "assessments" / name
    files = folder / "as_assessed" if (folder / "as_assessed").exists() else folder / "original"
    shutil.copytree(files, tmp_path / "data", copy_function=shutil.copyfile)
    heading = RECIPES.get(name, "From a configuration of SAM")
    (tmp_path / "config.yaml").write_text(
        FENCE.findall(section("docs/guide/agreed-model.md", heading))[0][1]
    )
    if name not in RECIPES:
        shutil.copyfile(folder / "official_conf.cfg", tmp_path / "model.cfg")
    fit = fit_stock(read_stock(tmp_path / "config.yaml"))
    ours, sams = fit.stock.set_index("year"), pd.read_csv(folder / "published.csv", index_col=0)
    ratio = (ours["ssb"] / sams["ssb"]).dropna()
    wide = [np.log(each["ssb_upper"] / each["ssb_lower"]) for each in (ours, sams)]
    widths = (wide[0] / wide[1]).dropna()
    median, last = (ratio - 1).abs().median(), ratio.iloc[-1]
    assert fit.converged and median < 0.05 and last == approx(1, abs=0.08)
    assert not {"sam_config_not_followed", "setting_unused"} & set(fit.notices["code"])
    if name not in RECIPES:
        assert [widths.median(), widths.iloc[-1]] == approx([1, 1], abs=0.25)
    # The manual's figures are our own output.
    figures = [float(cell.rstrip("%")) for cell in printed.split(" | ")]
    assert 100 * median == approx(figures[0], abs=0.1)
    assert [last, widths.median(), widths.iloc[-1]] == approx(figures[1:], abs=0.01)
