import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from fishsteps.messages import CannotEstimate
from fishsteps.survey.analyse import Options, analyse_surveys
from fishsteps.survey.design import Design, Estimate
from fishsteps.survey.maturity import length_tests, proportion_interval
from fishsteps.survey.ogive import Separated, fit_ogive

# Morgan and Hoenig (1997), Table A.1: a row a station, a column a length class.
MEASURED = np.array([[90, 180, 240, 160, 30], [120, 80, 60, 70, 10], [150, 190, 240, 170, 30]])
AGE_2 = np.array([[3, 5, 2, 0, 0], [3, 3, 3, 0, 0], [6, 5, 2, 1, 0]])
MATURE = np.array([[1, 1, 1, 0, 0], [1, 1, 1, 0, 0], [1, 2, 1, 1, 0]])


def rows(counts, **columns):
    station, size = np.indices(counts.shape).reshape(2, -1)
    return pd.DataFrame(
        {"haul_id": station, "length": size + 1, "count": counts.ravel(), **columns}
    )


def test_morgan_and_hoenig_appendix_example():
    fish = [
        rows(MATURE, age=2, mature=1.0),
        rows(AGE_2 - MATURE, age=2, mature=0.0),
        rows(MEASURED // 10 - AGE_2, age=3, mature=np.nan),
    ]
    hauls = pd.DataFrame({"haul_id": range(3), "date": pd.Timestamp("1997-05-01")})
    tables, _ = analyse_surveys(hauls, rows(MEASURED), pd.concat(fish))
    (row,) = tables["maturity"].itertuples()
    assert (row.year, row.sex, row.age, row.n) == (1997, "all", 2, 33)
    assert row.weighted == approx(1 / 3)
    assert row.se**2 == approx(0.00030609, abs=5e-9)
    numbers = tables["survey_abundance_at_age"]["number"]
    assert numbers[0] / numbers.sum() == approx(0.1813, abs=5e-5)
    # Equation (1) from lines 2 and 3 of Table A.2.
    y, z = np.array([0.3333, 0.2889, 0.1296, 0.025]), np.array([0.25, 0.3077, 0.4286, 1])
    assert row.equal_classes == approx(y @ z / y.sum(), abs=1e-4)


def test_equations_1_2_and_4_and_spawning_biomass_by_hand():
    hauls = pd.DataFrame({"haul_id": list("abcd"), "stratum": list("NNSS")})
    hauls = hauls.assign(date=pd.Timestamp("2020-02-01"), duration=[30, 60, 60, 60])
    lengths = pd.DataFrame(
        [("a", 20, 45), ("a", 30, 5), ("c", 20, 10), ("d", 30, 30)],
        columns=["haul_id", "length", "count"],
    )
    fish = pd.DataFrame(
        [("a", 20, 0, 4), ("a", 30, 1, 4), ("c", 20, 0, 2), ("c", 20, 1, 2), ("d", 30, 1, 4)],
        columns=["haul_id", "length", "mature", "count"],
    ).assign(age=2)
    strata = pd.DataFrame({"stratum": ["N", "S"], "area": [300, 100]})
    options = Options(swept_area=0.1, length_weight=(0.1, 1))
    tables, _ = analyse_surveys(hauls, lengths, fish, strata, options)
    # Mean catches an hour: 45 and 5 in N, with its empty haul; 5 and 15 in S.
    small, large = (300 * 45 + 100 * 5) / 0.1, (300 * 5 + 100 * 15) / 0.1
    at_length = tables["survey_abundance_at_length"]
    assert at_length["number"].tolist() == approx([small, large])
    assert at_length["se"][0] == approx(np.hypot(300 * 45, 100 * 5) / 0.1)
    assert at_length["unit"][0] == "fish"
    row = tables["maturity"].iloc[0]
    assert row["unweighted"] == approx(10 / 16)
    assert row["pooled_key"] == approx((small * 2 / 8 + large) / (small + large))
    assert row["weighted"] == approx((100 * 5 / 0.1 / 2 + large) / (small + large))
    spawners = tables["spawning_biomass"].iloc[0]
    biomass = 2 * small + 3 * large
    assert spawners["weighted"] == approx(biomass * row["weighted"])
    assert spawners["unweighted"] == approx(biomass * 10 / 16)


@pytest.mark.parametrize("link", ["logit", "probit"])
@pytest.mark.parametrize("scale", ["age", "length"])
def test_ogives_match_r(reference, link, scale):
    folder = reference / "peer_values" / "maturity"
    expected = json.loads((folder / "expected.json").read_text())[f"{link}_{scale}"]
    fish = pd.read_csv(folder / "input.csv").dropna(subset=scale)
    ogive = fit_ogive(fish[scale], fish["mature"], link=link)
    found = [ogive.intercept, ogive.slope, ogive.midpoint, ogive.deviance]
    assert found == approx([expected[k] for k in ("intercept", "slope", "x50", "deviance")], 2e-5)
    errors = [*np.sqrt(np.diag(ogive.covariance)), ogive.midpoint_se]
    assert errors == approx([*expected["se"], expected["x50_se"]], rel=2e-4)


def test_a_survey_of_random_fish_gives_r_s_midpoints(reference):
    folder = reference / "peer_values" / "maturity"
    expected = json.loads((folder / "expected.json").read_text())
    fish = pd.read_csv(folder / "input.csv").reset_index(names="haul_id")
    hauls = fish[["haul_id"]].assign(date=pd.Timestamp("2005-06-01"))
    tables, _ = analyse_surveys(hauls, fish.dropna(subset="age"), fish)
    for row in (
        tables["maturity_50"].query("scale == 'age' or estimator == 'unweighted'").itertuples()
    ):
        assert row.estimate == approx(expected[f"probit_{row.scale}"]["x50"], rel=2e-5)


@pytest.mark.parametrize("link", ["logit", "probit"])
def test_sensitivity_is_the_derivative_of_the_fit(link):
    x, share, n = [1, 2, 3, 5], np.array([0.1, 0.6, 0.5, 0.95]), [30, 20, 10, 5]
    fit = fit_ogive(x, share, n, link)
    for i, step in enumerate(1e-6 * np.eye(4)):
        moved = fit_ogive(x, share + step, n, link)
        change = np.array([moved.intercept - fit.intercept, moved.slope - fit.slope]) / 1e-6
        assert fit.sensitivity[:, i] == approx(change, rel=1e-3)


@pytest.mark.parametrize(("share", "bracket"), [([0, 0, 1], (2, 3)), ([0, 0.4, 1], (2, 2))])
def test_separation_gives_a_bracket(share, bracket):
    with pytest.raises(Separated) as caught:
        fit_ogive([1, 2, 3], share, 10)
    assert (caught.value.lower, caught.value.upper) == bracket


@pytest.mark.parametrize(
    ("share", "code"),
    [
        ([1, 1, 1], "all_mature"),
        ([0, 0, 0], "all_immature"),
        ([1, 0, 0], "not_rising"),
        ([0.8, 0.5, 0.3], "not_rising"),
        ([0.5, 0.5, 0.5], "not_rising"),
    ],
)
def test_no_rising_curve_is_said_plainly(share, code):
    with pytest.raises(CannotEstimate) as caught:
        fit_ogive([1, 2, 3], share, 10)
    assert caught.value.notice.code == code


def test_lengths_in_mm_give_the_same_midpoint():
    x, share = np.array([28, 30, 31, 90]), [0, 0.01, 0.99, 1]
    assert fit_ogive(10 * x, share, 100, "probit").midpoint == approx(305, abs=1e-3)


def test_all_mature_gives_the_exact_binomial_bound():
    lower, upper = proportion_interval(*np.array([[1.0], [0.0], [20.0], [1e9]]))
    assert (lower[0], upper[0]) == approx((0.025 ** (1 / 20), 1))


def test_strata_of_one_haul_fall_back_on_the_simple_random_variance():
    catch = np.array([3.0, 8.0, 1.0, 12.0])
    design = Design.of(list("abcd"), [5] * 4)
    mean = Estimate(np.array([catch.mean()]), (design.share * catch)[:, None])
    assert design.standard_error(mean)[0] == approx(catch.std(ddof=1) / 2)


def test_the_paper_s_test_is_pearson_s():
    fish = pd.DataFrame({"size": [1, 1, 2, 2], "mature": [0.0, 1, 0, 1], "count": [30, 10, 15, 25]})
    fish = fish.assign(length=fish["size"], haul=range(4), sex="F", age=3)
    row = pd.DataFrame(length_tests({name: fish[name].to_numpy() for name in fish})).iloc[0]
    assert row["chi2"] == approx(80 * (30 * 25 - 10 * 15) ** 2 / (40 * 40 * 45 * 35))
    assert row["df"] == 1
    assert row["length_difference"] == approx(25 / 35 - 15 / 45)
