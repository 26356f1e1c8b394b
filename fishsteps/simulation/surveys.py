"""What is observed besides the catch: survey indices, readings of age, and tagged fish."""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats, Integers
from fishsteps.simulation.chance import lognormal, stream, to_figures
from fishsteps.simulation.fishery import Bertalanffy, Fishery, Moulting, Survey
from fishsteps.simulation.gear import selected
from fishsteps.simulation.growth import by_interval, fish_weights, lengths_in_stock
from fishsteps.simulation.truth import Truth, alive_at, at_time, up_to_plus_group

YEARS_AT_LIBERTY = (0.25, 3.0)


def indices(truth: Truth, chance: bool) -> pd.DataFrame:
    """The `indices` input: every survey, and without `chance` free of error."""
    surveys = truth.fishery.surveys.items()
    parts = [_series(truth, name, survey, chance) for name, survey in surveys]
    return pd.concat(parts, ignore_index=True)


def _expected(truth: Truth, survey: Survey) -> Floats:
    """The index by [year, zone, age]. One of biomass has a single age."""
    fishery = truth.fishery
    lengths, table = lengths_in_stock(fishery, truth.seed)
    each = selected(survey.selectivity, "length", lengths + fishery.precision / 2)
    if survey.biomass:
        each = each * fish_weights(fishery, lengths)
    ages = np.arange(fishery.first_age, fishery.last_age + 1.0)
    seen = at_time(fishery, by_interval(fishery, table @ each), survey.time)
    seen = seen * selected(survey.selectivity, "age", ages)
    index = up_to_plus_group(fishery, survey.q * (alive_at(truth, survey.time) * seen).sum(axis=2))
    if survey.oldest is not None:
        index = index[..., : survey.oldest - fishery.first_age + 1]
    return index.sum(axis=2, keepdims=True) if survey.biomass else index


def _series(truth: Truth, name: str, survey: Survey, chance: bool) -> pd.DataFrame:
    fishery, random = truth.fishery, stream(truth.seed, "survey", name)
    index = _expected(truth, survey)
    one_fish = index.sum(axis=2).mean() / survey.fish if survey.fish else 0
    if chance:
        index = index * lognormal(random, survey.year_cv, (len(index), 1, 1))
        index = index * lognormal(random, survey.cv, index.shape)
        if one_fish:
            index = one_fish * random.poisson(index / one_fish).astype(float)
    year, zone, age = np.indices(index.shape).reshape(3, -1)
    year, age, index = year + fishery.first_year, age + fishery.first_age, index.ravel()
    day = np.timedelta64(int(365 * survey.time), "D")
    date = (year - 1970).astype("datetime64[Y]") + day
    frame = pd.DataFrame({"series": name, "date": date.astype("datetime64[us]")})
    if fishery.zones > 1:
        frame["zone"] = np.array(fishery.zone_names)[zone]
    if not survey.biomass:
        frame["age"] = [f"{each}+" if each == fishery.plus_group else str(each) for each in age]
    values = {"index": index}
    if survey.se_given:
        values["se"] = np.sqrt((survey.cv**2 + survey.year_cv**2) * index**2 + one_fish * index)
    for column, value in values.items():
        frame[column] = to_figures(value, 6)
    first, last = survey.years or (year[0], year[-1])
    return frame[(first <= year) & (year <= last)]


def oldest_reading(fishery: Fishery) -> int:
    return 2 * fishery.last_age + 1


def read_ages(fishery: Fishery, ages: Integers, random: np.random.Generator) -> Integers:
    """One reading of each true age."""
    if fishery.ageing_error:
        misread = fishery.ageing_error / 2
        ages = ages + random.choice([-1, 0, 1], len(ages), p=[misread, 1 - 2 * misread, misread])
    if fishery.ageing_cv:
        ages = np.rint(ages * random.normal(1, fishery.ageing_cv, len(ages))).astype(np.int64)
    return np.clip(ages, 0, oldest_reading(fishery))


def _from_the_catch(
    fishery: Fishery, catch: Floats, fish: int, random: np.random.Generator
) -> tuple[Integers, Integers]:
    """The sex and age of fish drawn from the whole catch."""
    total = catch.sum(axis=(0, 1))
    drawn = random.choice(total.size, fish, p=total.ravel() / total.sum())
    sex, age = np.divmod(drawn, total.shape[1])
    return sex, age + fishery.first_age


def repeat_readings(fishery: Fishery, seed: int, catch: Floats) -> pd.DataFrame:
    """Two independent readings of each fish, a row a reading."""
    random = stream(seed, "readings")
    _, age = _from_the_catch(fishery, catch, fishery.repeat_readings, random)
    fish, reader = np.indices((len(age), 2)).reshape(2, -1)
    read = read_ages(fishery, age[fish], random)
    return pd.DataFrame({"fish": fish + 1, "reader": reader + 1, "age": read})


def tag_returns(fishery: Fishery, seed: int, catch: Floats) -> pd.DataFrame:
    """Lengths at release and at recapture. Neither tagging nor recapture selects by growth."""
    random = stream(seed, "tags")
    sex, whole_age = _from_the_catch(fishery, catch, fishery.tags, random)
    born = fishery.birth_spread * random.uniform(-0.5, 0.5, len(sex))
    days = np.rint(365.25 * random.uniform(*YEARS_AT_LIBERTY, len(sex))).astype(np.int64)
    ages = whole_age + random.random(len(sex)) - born + np.outer([0, 1], days / 365.25)
    lengths = np.empty(ages.shape)
    for code, curve in enumerate((fishery.growth, fishery.male_growth or fishery.growth)):
        if (own := sex == code).any():
            lengths[:, own] = _own_lengths(curve, ages[:, own], random)
    first, second = np.maximum(np.floor(lengths / fishery.precision), 1) * fishery.precision
    frame = pd.DataFrame({"length": first, "recapture_length": second, "days": days}).round(6)
    return frame.assign(sex=np.array(fishery.sex_names)[sex]) if fishery.sexes == 2 else frame


def _own_lengths(
    curve: Bertalanffy | Moulting, ages: Floats, random: np.random.Generator
) -> Floats:
    """Follow each fish, and give its lengths at the ages [occasion, fish]."""
    fish = ages.shape[1]
    if isinstance(curve, Bertalanffy):
        linf = curve.linf * random.normal(1, curve.cv, fish)
        return linf * (1 - np.exp(-curve.k * np.maximum(ages - curve.t0, 0)))
    length = np.asarray(random.normal(curve.birth_length, curve.birth_sd, fish))
    seen = np.broadcast_to(length, ages.shape)
    for age in np.sort(np.add.outer(np.arange(ages.max()), curve.moults), axis=None):
        moulted = random.normal(curve.increment + curve.slope * length, curve.increment_sd)
        length = np.where(random.random(fish) < curve.probability, moulted, length)
        seen = np.where(ages >= age, length, seen)
    return seen
