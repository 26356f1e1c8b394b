"""The weight of the measured fish, of each sample, and of the landing that it stands for."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fishsteps.arrays import Flags, Floats, Integers
from fishsteps.bins import class_index, half_class
from fishsteps.biology.length_weight import mean_weight_relation
from fishsteps.catch.cells import DIVISIONS
from fishsteps.catch.design import Design, share, sums
from fishsteps.catch.rows import refuse_rows
from fishsteps.inputs.screening.samples import cases, share_of_fish
from fishsteps.inputs.wording import listed, setting
from fishsteps.messages import Notice, counted, graded, in_years, percent
from fishsteps.numerics.groups import group_of, year_of

# The power of length in weight varies about 3 by this much among species.
POWER_SD = 0.2
FEWEST_WEIGHED = 20


def of_fish(samples: pd.DataFrame, chosen: ArrayLike) -> str:
    """Such as '3 samples (12.0% of the measured fish)'."""
    part = share_of_fish(samples, chosen)
    return counted(np.asarray(chosen).sum(), "sample") + (
        f" ({percent(part)} of the measured fish)" * bool(part)
    )


def on_samples(
    code: str, message: str, remedy: str, samples: pd.DataFrame, chosen: ArrayLike
) -> Notice:
    """A warning that counts the chosen samples at `{}`, and grows graver with their fish."""
    some, part = samples[np.asarray(chosen)], share_of_fish(samples, chosen)
    message = message.format(counted(len(some), "sample"))
    if not part:
        return Notice(code, message, remedy, cases(some))
    return graded(code, message, remedy, cases(some), share=part, of="measured fish")


def settle_weights(
    samples: pd.DataFrame,
    fish: pd.DataFrame,
    sample: Integers,
    weighed_fish: pd.DataFrame | None,
    length_weight: tuple[float, float] | None,
    width: float,
) -> tuple[Floats, Floats, list[Notice]]:
    """Each sample's weight, the weight it is raised to, and what had to be made up."""
    notices: list[Notice] = []
    weight = samples["sample_weight"].to_numpy(copy=True)
    # Nothing that holds fish weighs nothing: a zero stands for "not weighed".
    weight[weight == 0] = np.nan
    if np.isnan(weight).any():
        notices += _fill_sample_weights(
            weight, samples, fish, sample, weighed_fish, length_weight, width
        )
    in_grades = samples.duplicated("landing", keep=False).to_numpy()
    own = samples["landing_weight"].to_numpy()
    _require_weights_of_parts(samples, in_grades & np.isnan(own))
    refuse_rows(
        samples,
        in_grades & np.isnan(own),
        "landing_weight",
        lambda row: (
            f"Landing '{row.landing_id}' has several samples, and this one has no landing_weight."
        ),
        "Give each size grade's landed weight. If these are not grades, leave out sample_id "
        "and give their joint sample_weight.",
    )
    landed = np.where(np.isnan(own), samples["whole_weight"], own)
    too_much = _covered(samples, landed) > 1.05 * samples["whole_weight"].to_numpy()
    refuse_rows(
        samples,
        too_much & in_grades,
        "landing_weight",
        lambda row: (
            f"The landing_weight of the samples of landing '{row.landing_id}' adds up to more than "
            f"the {row.whole_weight:g} kg in the landings."
        ),
        "Give each size grade its own weight. If these are not grades, leave out sample_id "
        "and give their joint sample_weight.",
        once_each="landing",
    )
    if too_much.any():
        notices.append(
            on_samples(
                "landing_weights_differ",
                "In {} landing_weight is more than the landing's weight in the landings. The "
                "sample's own value was used.",
                "Check both weights and their units.",
                samples,
                too_much,
            )
        )
    if (unknown := np.isnan(landed)).any():
        notices.append(
            Notice(
                "landing_weight_unknown",
                f"For {of_fish(samples, unknown)} the landing's weight is unknown, so each "
                "counts by its own weight, not its landing's.",
                "Add landing_weight to the samples, or landing_id to the landings.",
                cases(samples[unknown]),
                share=share_of_fish(samples, unknown),
            )
        )
    # Weights rounded differently may differ by this much when a whole landing was sampled.
    if (heavy := weight > landed * 1.01).any():
        notices.append(
            graded(
                "sample_outweighs_landing",
                f"In {counted(heavy.sum(), 'sample')}{in_years(samples['date'][heavy].dt.year)} "
                "the sample weighs more than its landing, and was taken to be the whole landing.",
                "Check both weights and their units.",
                tuple(
                    f"{case}: sample {ours:g} kg, landing {theirs:g} kg"
                    for case, ours, theirs in zip(
                        cases(samples[heavy]), weight[heavy], landed[heavy], strict=True
                    )
                ),
                share=share_of_fish(samples, heavy),
                of="measured fish",
            )
        )
    landed = np.fmax(landed, weight)
    return weight, landed, notices + _unsampled_grades(samples, landed)


def _require_weights_of_parts(samples: pd.DataFrame, unweighed: Flags) -> None:
    """Refuse samples that are divided more finely than the weight that they are raised to."""
    for name in DIVISIONS if unweighed.any() else ():
        words = samples[f"named_{name}"].fillna("").groupby(samples["landing"])
        refuse_rows(
            samples.assign(words=samples["landing"].map(words.unique().map(listed))),
            unweighed & (words.transform("nunique") > 1),
            name,
            lambda row: (
                f"The fish of '{row.landing_id}' are divided into {row.words}, but nothing says "
                "how much of each was caught."
            ),
            f"Give the landings a {name}, or each part its landing_weight. If the counts are "
            f"already in proportion to the catch, set {setting('columns', {name: None})}.",
            once_each="file",
        )


def _covered(samples: pd.DataFrame, landed: Floats) -> Floats:
    """The weight of all the sampled grades of each sample's landing."""
    return sums(samples["landing"], landed)[samples["landing"]]


def _unsampled_grades(samples: pd.DataFrame, landed: Floats) -> list[Notice]:
    landings = samples.assign(covered=_covered(samples, landed)).drop_duplicates("landing")
    short = landings[landings["covered"] < 0.95 * landings["whole_weight"]]
    if short.empty:
        return []
    rest = (short["whole_weight"] - short["covered"]).sum()
    part = float(rest / (rest + landed.sum()))
    return [
        Notice(
            "grades_unsampled",
            f"In {counted(len(short), 'landing')} the sampled grades weigh less than the landing. "
            f"The rest, {percent(part)} of the sampled landings' weight, "
            "is taken to be like the sampled catch, which misleads if it is another size.",
            "Sample every size grade of a landing, or check landing_weight.",
            cases(short),
            share=part,
        )
    ]


def _fill_sample_weights(
    weight: Floats,
    samples: pd.DataFrame,
    fish: pd.DataFrame,
    sample: Integers,
    weighed_fish: pd.DataFrame | None,
    length_weight: tuple[float, float] | None,
    width: float,
) -> list[Notice]:
    """Fill `weight` in place from the best source that each sample has."""
    # The way of recording lengths may differ between files, years and fleets.
    alike = group_of(samples["file"], year_of(samples["date"]), samples["fleet"])
    count, length = fish["count"].to_numpy(), class_middles(fish, width, alike[sample])

    def total(each: Floats) -> Floats:
        return sums(sample, count * each, len(samples))

    sources: list[tuple[str, Floats]] = []
    own = fish["weight"].to_numpy() if "weight" in fish else np.full(len(fish), np.nan)
    own = np.where(own > 0, own, np.nan)
    sources.append(("the sum of its fish's weights", total(own)))
    if weighed_fish is not None:
        alike = group_of(weighed_fish["file"], year_of(weighed_fish["date"]))
        weighed_fish = weighed_fish.assign(length=class_middles(weighed_fish, width, alike))
    relation = (
        length_weight or fit_to_fish(weighed_fish) or _fit_to_samples(weight, total(length**3))
    )
    if relation:
        a, b = relation
        made = total(np.where(np.isnan(own), a * length**b, own))
        sources.append((f"weight = {a:.4g} × length^{b:.3g}", made))
    single = ~samples.duplicated("landing", keep=False)
    number = samples["whole_number"].where(single & (samples["whole_number"] > 0))
    by_number = (samples["whole_weight"] / number).to_numpy() * total(np.ones(len(fish)))
    sources.append(("the landing's weight over its number", by_number))
    details: list[str] = []
    lacking = np.isnan(weight)
    for source, values in sources:
        filled = np.isnan(weight) & (values > 0)
        weight[filled] = values[filled]
        details += [f"{case}: from {source}" for case in cases(samples[filled])]
    refuse_rows(
        samples,
        np.isnan(weight),
        "sample_weight",
        lambda row: (
            f"The sample of landing '{row.landing_id}' has no weight, and there is nothing to "
            "make one from."
        ),
        "Add sample_weight, or set `length_weight: {a: ..., b: ...}` in the config.",
    )
    return [
        Notice(
            "sample_weight_filled",
            f"A weight was worked out for {of_fish(samples, lacking)} that had none.",
            "Add the recorded sample_weight if there is one. Fish weighed gutted make it too low, "
            "unless fish_presentation marks them.",
            tuple(details),
            share=share_of_fish(samples, lacking),
        )
    ]


def class_middles(fish: pd.DataFrame, width: float, alike: Integers | None = None) -> Floats:
    """The middle of the class in which each length was recorded, and else of its class of `width`.

    `alike` numbers the rows that were recorded in one way.
    """
    length, count = fish["length"].to_numpy(), fish["count"].to_numpy()
    half = np.full(len(fish), half_class(length, count.sum()))
    for rows in () if alike is None else pd.Series(alike).groupby(alike).indices.values():
        if (own := half_class(length[rows], count[rows].sum())) >= 0:
            half[rows] = own
    if "width" in fish:
        half = np.where(fish["width"] > 0, fish["width"] / 2, half)
    return np.where(np.isnan(half), (class_index(length, width) + 0.5) * width, length + half)


def fit_to_fish(fish: pd.DataFrame | None) -> tuple[float, float] | None:
    """a and b of weight = a × length^b, if enough fish were weighed."""
    return mean_weight_relation(fish, fewest_fish=20, fewest_lengths=5)


def _fit_to_samples(weight: Floats, cubes: Floats) -> tuple[float, float] | None:
    known = (weight > 0) & (cubes > 0)
    return (float(np.median(weight[known] / cubes[known])), 3.0) if known.any() else None


def settle_numbers(samples: pd.DataFrame, measured: Floats) -> Floats:
    """The number of fish in each sample's landing, for raising by number."""
    number = samples["whole_number"].to_numpy()
    unusable = ~(number >= measured) | samples.duplicated("landing", keep=False).to_numpy()
    refuse_rows(
        samples,
        unusable,
        "landing_id",
        lambda row: (
            f"Raising by number needs one sample from landing '{row.landing_id}', and a number "
            "landed that is at least the number measured."
        ),
        "Correct the landing's number, or set `raise_by: weight`.",
    )
    return number


def weigh_fish(
    counts: Floats,
    midpoints: Floats,
    aged: pd.DataFrame,
    design: Design,
    by_weight: bool,
    length_weight: tuple[float, float] | None,
) -> tuple[Floats, Floats | None]:
    """A fish's weight in each class, and the weight of each sample's fish [sample, class].

    The second comes from weighed fish or from `length_weight`, and never from the sample's own
    weight, which it therefore checks. With neither it is None, and the first has no unit.
    """
    weighed = aged[aged["weight"] > 0] if len(aged) else aged
    fitted = None
    if len(weighed):
        fitted = fit_to_fish(weighed.assign(length=midpoints[weighed["length_class"]]))
    if not (relation := fitted or length_weight):
        return midpoints ** (_power(counts, midpoints, design) if by_weight else 3), None
    each = relation[0] * midpoints ** relation[1]
    if not fitted:
        return each, counts @ each
    count = weighed["count"].to_numpy()
    seen, due = count * weighed["weight"].to_numpy(), count * each[weighed["length_class"]]
    # Condition changes with the season and the year. The first place is for fish of no stratum.
    stratum, strata = weighed["stratum"].to_numpy() + 1, len(design.stratum_size) + 1
    condition = share(sums(stratum, seen, strata), sums(stratum, due, strata))
    condition = np.where(sums(stratum, count, strata) >= FEWEST_WEIGHED, condition, 1)
    total = condition[design.sample_stratum + 1] * (counts @ each)
    own = (weighed["sample"] >= 0).to_numpy()
    gain = (seen - condition[stratum] * due)[own]
    return each, total + sums(weighed["sample"].to_numpy()[own], gain, len(total))


def _power(counts: Floats, midpoints: Floats, design: Design) -> float:
    """The power, from how the samples' weights follow their lengths, shrunk toward 3."""
    cubes = counts @ midpoints**3
    x = counts @ (midpoints**3 * np.log(midpoints)) / cubes
    y = np.log(design.sample_size / cubes)
    stratum = design.sample_stratum
    number = np.bincount(stratum)
    x, y = (values - (sums(stratum, values) / number)[stratum] for values in (x, y))
    df = len(x) - len(number) - 1
    if df < 3 or x @ x < 1e-9:
        return 3.0
    noise = max(float(y @ y - (x @ y) ** 2 / (x @ x)), 0) / df
    return float(np.clip(3 + x @ y / (x @ x + noise / POWER_SD**2), 2, 4))
