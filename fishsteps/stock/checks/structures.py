"""Refits under other structures, since on real stocks they move M and SSB more than chance does."""

from collections.abc import Mapping
from dataclasses import replace

from fishsteps.engine.likelihood import RULED_OUT
from fishsteps.fits.refit import Refit
from fishsteps.stock.data.series import StockData
from fishsteps.stock.defaults import alike_over
from fishsteps.stock.lengths.structures import length_structures
from fishsteps.stock.model.structure import Structure

FLAT_SURVEYS = "flat selectivity over the older half of each survey"
NO_EFFECTS = "no year effects in the indices"
SMALL_EFFECTS = "year effects that cannot hide a trend"
MEANINGS = {
    "ssb": "indices without ages that follow SSB",
    "exploitable_biomass": "indices without ages that follow the exploitable biomass",
}
# A survey needs so many ages to have an older half.
FEWEST_AGES = 4
MAIN = "the main structure"
FREE = "free selectivity at old ages"
# How much the oldest fish are selected in each what-if, as a share of the flat top.
DOMES = {
    "the oldest fish half as selected": 0.5,
    "the oldest fish a quarter as selected": 0.25,
    "the oldest fish a tenth as selected": 0.1,
}


def other_structures(data: StockData, main: Structure) -> dict[str, Structure]:
    """A small fixed set, each of which changes one thing."""
    variants = {}
    last = max((span[1] for span in main.flat.values()), default=int(data.grid.ages[-1]))
    first = max(int(data.grid.ages[data.catch_by_age.argmax()]) + 2, last - 3)
    if first < min((span[0] for span in main.flat.values()), default=last):
        flat = main.flat | dict.fromkeys(alike_over(data, (first, last)), (first, last))
        variants[f"flat selectivity from age {first}"] = replace(main, flat=flat)
    by_length = data.lengths.series if data.lengths else {}
    variants[FREE] = replace(
        main, flat={n: span for n, span in main.flat.items() if n in by_length}
    )
    variants |= length_structures(data, main)
    aged = tuple(index.name for index in data.indices if index.values.shape[1] > 1)
    if set(aged) & set(main.year_effects):
        variants[NO_EFFECTS] = replace(main, year_effects=())
    elif aged:
        variants["year effects in the indices"] = replace(main, year_effects=aged)
    tuning = tuning_series(data)
    # One index keeps its q if there are several, as something must hold the scale.
    longest = max(data.indices, key=lambda index: len(set(index.year)), default=None)
    drifting = [name for name in tuning if len(tuning) == 1 or not longest or name != longest.name]
    if drift := {name: "random_walk" for name in drifting if name not in main.drift}:
        variants["drifting q"] = replace(main, drift=main.drift | drift)
    if main.drift:
        variants["constant q"] = replace(main, drift={})
    return {name: each for name, each in variants.items() if each != main}


def other_assumptions(
    data: StockData, main: Structure, short_term: dict[str, float]
) -> dict[str, Structure]:
    """What a working group often knows of its surveys, and the defaults cannot.

    `short_term` has a size for the year effects of each index in which they run one way.
    """

    def with_each(key: str, values: Mapping[str, object]) -> Structure:
        own = {
            name: main.of(name).model_copy(update={key: value}) for name, value in values.items()
        }
        return replace(main, series=main.series | own)

    halves, guessed = {}, []
    for index in data.indices:
        own, ages = main.of(index.name), data.grid.ages[index.covers.any(axis=(0, 1))]
        stated = own.flat_ages or own.q_groups or index.name in main.left_out
        by_length = data.lengths and index.name in data.lengths.series
        if index.values.shape[1] >= FEWEST_AGES <= len(ages) and not (stated or by_length):
            first = min(int(ages[len(ages) // 2]), main.flat.get(index.name, (ages[-1],))[0])
            halves[index.name] = int(first), int(ages[-1])
        if index.measures == "biomass" and own.measures is None:
            guessed.append(index.name)
    variants = {
        FLAT_SURVEYS: replace(main, flat=main.flat | halves),
        SMALL_EFFECTS: with_each("year_effect_sd", short_term),
    }
    for measure, name in MEANINGS.items():
        if measure != "ssb" or data.biology.maturity is not None:
            variants[name] = with_each("measures", dict.fromkeys(guessed, measure))
    return {name: each for name, each in variants.items() if each != main}


def tuning_series(data: StockData) -> list[str]:
    """The fleets with effort, and the indices."""
    fleets = [fleet.name for fleet in data.fleets if fleet.effort is not None]
    return fleets + [index.name for index in data.indices]


def series_left_out(data: StockData, main: Structure) -> dict[str, Structure]:
    """Each index left out, and each fleet without its effort, if another series remains."""
    tuning, fleets = tuning_series(data), [fleet.name for fleet in data.fleets]
    variants = {}
    for name in tuning if len(tuning) > 1 else []:
        flat = dict(main.flat)
        if name not in fleets and list(flat) == [name]:
            flat = dict.fromkeys(fleets, flat[name])
        effort = f"the effort of {name}" if len(fleets) > 1 else "the effort"
        label = f"without {effort if name in fleets else f'the index {name}'}"
        variants[label] = replace(main, left_out=(name,), flat=flat)
    return variants


def domes(main: Structure) -> dict[str, Structure]:
    """What if even the series taken as flat miss some of the oldest fish."""
    return {name: replace(main, dome=share) for name, share in DOMES.items() if main.flat}


def ruled_out(refit: Refit, deviance: float) -> bool:
    """Whether this is a dome that fits clearly worse than the flat top, which had this deviance.

    The other structures change the unknowns or the data, so that their deviances do not compare.
    """
    return refit.name in DOMES and refit.deviance > deviance + RULED_OUT
