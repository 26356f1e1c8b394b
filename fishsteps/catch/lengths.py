"""Length frequencies of the catch, and how well each zone and interval was sampled."""

import numpy as np
import pandas as pd

from fishsteps.bins import lower_bound
from fishsteps.catch.design import labels
from fishsteps.catch.raising import lone_landings, raise_counts, raised_variance
from fishsteps.catch.samples import Samples
from fishsteps.messages import Notice, counted, percent


def length_frequency(samples: Samples) -> pd.DataFrame:
    """Numbers landed by length class (its lower bound), for the classes that hold fish."""
    counts = samples.counts.reshape(len(samples.counts), -1)
    held = np.flatnonzero(counts.any(axis=0))
    counts = counts.take(held, axis=1)
    number = raise_counts(samples.design, counts)
    stratum, category = np.nonzero(number)
    sex, length_class = np.divmod(held[category], len(samples.classes))
    return pd.DataFrame(
        {
            **samples.strata.columns(stratum),
            "sex": labels(samples.sexes, sex),
            "length": lower_bound(samples.classes, samples.width)[length_class],
            "number": number[stratum, category],
            "se": np.sqrt(raised_variance(samples.design, counts)[stratum, category]),
        }
    )


def coverage(samples: Samples) -> pd.DataFrame:
    """Weight landed, and landings and fish sampled, in every zone and interval with landings."""
    every, design = samples.all_strata, samples.design
    position = every.find(samples.strata.zone, samples.strata.number)
    aged = np.zeros(len(position))
    if len(samples.aged):
        known = samples.aged[(samples.aged["stratum"] >= 0) & (samples.aged["age"] >= 0)]
        aged = np.bincount(known["stratum"], known["count"], len(position)).astype(float)
    table = {**every.columns(np.arange(len(every))), "landed_weight": samples.landed}
    for name, values in {
        "landings_sampled": design.landings,
        "share_sampled": design.fraction,
        "fish_measured": design.by_stratum(samples.counts.sum(axis=(1, 2))),
        "fish_aged": aged,
    }.items():
        table[name] = np.zeros(len(every), dtype=values.dtype)
        table[name][position] = values
    return pd.DataFrame(table)


def coverage_notices(samples: Samples) -> list[Notice]:
    """Landings that no sample stands for, and strata too thinly sampled for their own variance."""
    every, design, notices = samples.all_strata, samples.design, []
    missed = (samples.strata.find(every.zone, every.number) < 0) & (samples.landed > 0)
    if missed.any():
        notices.append(
            Notice(
                "unsampled_intervals",
                f"Nothing was sampled in {counted(missed.sum(), 'zone-interval')} with "
                f"{percent(samples.landed[missed].sum() / samples.landed.sum())} of the landed "
                "weight. That catch is not in the numbers at length or age; its effort counts.",
                "q and M allow for this. For complete catch totals, use a longer `interval`.",
                tuple(f"{every.name(i)}: {samples.landed[i]:,.0f} kg" for i in missed.nonzero()[0]),
            )
        )
    if (lone := lone_landings(design)).any():
        source = (
            "is borrowed from the others"
            if (design.landings > 1).any()
            else "is unknown, so the standard errors of the catch are too small"
        )
        notices.append(
            Notice(
                "single_landing",
                f"Only one landing was sampled in {counted(lone.sum(), 'zone-interval')}. "
                f"The variation between landings there {source}.",
                "Sample at least two landings, or use a longer `interval`.",
                tuple(samples.strata.name(i) for i in np.flatnonzero(lone)),
            )
        )
    if (excess := design.expansion < 0.98).any():
        notices.append(
            Notice(
                "samples_exceed_landings",
                f"In {counted(excess.sum(), 'zone-interval')} the sampled landings add up to more "
                "than everything landed. The catch was scaled to the landings file.",
                "Check the weight units, and that the landings are complete.",
                tuple(samples.strata.name(i) for i in np.flatnonzero(excess)),
            )
        )
    return notices
