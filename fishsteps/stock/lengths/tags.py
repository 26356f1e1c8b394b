"""The growth of tagged fish, given their length at release.

A fish that is long at release is old, or fast, or both. Taking it as an average fish would bias
the curve (Fabens's bias), so its age is averaged over those that the catch has at that length.
"""

import numpy as np
import pandas as pd

from fishsteps.arrays import Floats
from fishsteps.bins import recording_step
from fishsteps.engine.groups import Group, Variance
from fishsteps.engine.unknowns import Dual, Point
from fishsteps.inputs.config.keys import Moulting
from fishsteps.messages import InputError, Notice, Problem, counted, place
from fishsteps.stock.data.series import StockData
from fishsteps.stock.lengths.growth import STEP, Growth, Values, smooth_lengths
from fishsteps.stock.lengths.unknowns import GrowthUnknowns

TAGS = "tags"
# Fish are averaged in this many classes of length, and of time at liberty, for each sex.
LENGTH_CLASSES, TIME_CLASSES = 10, 5
FEWEST_TAGS, MOST_SHRINKING, MOST_DAYS = 10, 0.2, 20_000
AGE_STEP, OLDER = 0.25, 8


def usable_tags(
    rows: pd.DataFrame | None, by_sex: bool
) -> tuple[pd.DataFrame | None, list[Notice]]:
    """The input `tags`, as `tag_group` takes it."""
    if rows is None:
        return None, []
    gain = rows["recapture_length"] - rows["length"]
    if len(rows) < FEWEST_TAGS or gain.sum() <= 0:
        few = len(rows) < FEWEST_TAGS
        raise InputError(
            Problem(
                f"There are fewer than {FEWEST_TAGS} tagged fish."
                if few
                else "On average the tagged fish did not grow.",
                "Add more, or remove `inputs.tags`."
                if few
                else "Check that the two lengths are not swapped.",
                *rows["file"][:1],
            )
        )
    odd = (gain < -MOST_SHRINKING * rows["length"]) | (rows["days"] > MOST_DAYS)
    notice = Notice(
        "rows_set_aside",
        f"{counted(odd.sum(), 'tagged fish', 'tagged fish')} shrank by over {MOST_SHRINKING:.0%}, "
        "or were "
        f"at liberty for over {MOST_DAYS:,} days. They are not in the fit.",
        "Correct those rows.",
        tuple(place(row.file, row.row) for row in rows[odd].itertuples()),
        share=float(odd.mean()),
    )
    rows = rows[~odd]
    sex = pd.Index(["F", "M"] if by_sex else []).get_indexer(rows["sex"].astype(object))
    # A length is recorded as the lower bound of its step.
    lengths = rows[["length", "recapture_length"]] + recording_step(rows["length"]) / 2
    return lengths.assign(years=rows["days"] / 365.25, sex=sex).reset_index(drop=True), [
        notice
    ] * bool(odd.any())


def _classes(values: pd.Series, count: int) -> pd.Series:
    return np.ceil(values.rank(method="first", pct=True) * count)


def tag_group(tags: pd.DataFrame, growth: GrowthUnknowns, data: StockData) -> Group:
    """`tags` has length, recapture_length, years, and the position of the sex or -1."""
    by = [
        tags["sex"],
        _classes(tags["length"], LENGTH_CLASSES),
        _classes(tags["years"], TIME_CLASSES),
    ]
    grouped = tags.groupby([each.to_numpy() for each in by])
    means, fish = grouped.mean(), grouped.size().to_numpy()
    length, years, sex = (means[name].to_numpy() for name in ("length", "years", "sex"))
    sexes = len(growth.start.values)
    of_sex = np.where(sex < 0, 1 / sexes, sex == np.arange(sexes)[:, None])
    ages, weights = _ages_at_release(data)

    def predict(point: Point) -> Dual:
        now = growth.at(point)
        value, slope = np.zeros(len(fish)), np.zeros((len(fish), len(now.free)))
        for each, share in enumerate(of_sex):
            variants, own = now.variants(each)
            found = recapture_lengths(now, each, variants, length, years, ages, weights) * share
            value += found[0]
            slope[:, own] = (found[1:] - found[0]).T / STEP
        value -= means["recapture_length"].to_numpy()
        return growth.dual(point, value[:, None], slope[:, None])

    spread = float((tags["recapture_length"] - tags["length"]).std()) / 3 + 1e-3
    each_fish = (1 / fish)[None, :, None, None]
    components = {
        Variance(TAGS, "error of one fish's gain", spread**2 / 2): each_fish,
        Variance(TAGS, "error of one fish's gain, for a year at liberty", spread**2 / 2): each_fish
        * years[:, None, None],
    }
    return Group(
        TAGS,
        "prior",
        np.array([0]),
        np.ones((1, len(fish), 1), dtype=bool),
        growth.predicting(predict),
        components,
    )


def _ages_at_release(data: StockData) -> tuple[Floats, Floats]:
    """Exact ages and their weights: those of the catch, with the plus group spread out."""
    shares = data.catch_by_age + 1e-4
    shares = np.append(shares[:-1], shares[-1] * 0.4 * 0.6 ** np.arange(OLDER))
    ages = np.arange(AGE_STEP / 2, len(shares), AGE_STEP)
    return data.grid.ages[0] + ages, shares[ages.astype(np.int64)]


def recapture_lengths(
    growth: Growth,
    sex: int,
    variants: list[Values],
    length: Floats,
    years: Floats,
    ages: Floats,
    weights: Floats,
) -> Floats:
    """The mean length at recapture [variant, fish], for releases at these `ages` and `weights`."""
    curve = growth.given[sex]
    if isinstance(curve, Moulting):
        return np.array(
            [_after_moults(each, len(curve.moults) * years, length) for each in variants]
        )
    mean, sd = (each[:, None] for each in smooth_lengths(variants, ages))
    later = smooth_lengths(variants, (years[:, None] + ages).ravel())[0].reshape(
        len(variants), len(years), -1
    )
    off = length[:, None] - mean
    logs = np.log(weights / sd) - (off / sd) ** 2 / 2
    chance = np.exp(logs - logs.max(axis=2, keepdims=True))
    # The part of a fish's lead that comes from its linf grows with it. The rest is a head start.
    linf, k, linf_sd = (
        np.array([each[name] for each in variants])[:, None, None]
        for name in ("linf", "k", "linf_sd")
    )
    own = (mean * linf_sd / linf / sd) ** 2
    expected = later + off * (own * later / mean + (1 - own) * np.exp(-k * years[:, None]))
    return (chance * expected).sum(axis=2) / chance.sum(axis=2)


def _after_moults(values: Values, chances: Floats, length: Floats) -> Floats:
    """The mean length after this mean number of chances to moult."""
    after = length.copy()
    for turn in range(int(np.ceil(chances.max()))):
        moulting = values["probability"] + values["probability_slope"] * (
            length - values["birth_length"]
        )
        gain = np.clip(moulting, 0, 1) * (values["increment"] + (values["slope"] - 1) * length)
        after, length = after + np.clip(chances - turn, 0, 1) * gain, length + gain
    return after
