"""A key as a table."""

import numpy as np
import pandas as pd

from fishsteps.bins import lower_bound
from fishsteps.catch.design import labels
from fishsteps.catch.keys.key import Key
from fishsteps.catch.raising import raise_counts
from fishsteps.catch.samples import Samples


def key_table(samples: Samples, key: Key) -> pd.DataFrame:
    """B and τ(B̂) for the length classes that hold fish. `measured_sex` is U for unsexed fish."""
    raised = raise_counts(samples.design, samples.counts.reshape(len(samples.counts), -1))
    stratum, category, cohort = np.nonzero((key.matrix != 0) & (raised > 0)[..., None])
    measured_sex, length_class = np.divmod(category, len(samples.classes))
    sex, age = np.divmod(cohort, len(key.ages))
    return pd.DataFrame(
        {
            **samples.strata.columns(stratum),
            "measured_sex": labels(samples.sexes, measured_sex),
            "length": lower_bound(samples.classes, samples.width)[length_class],
            "sex": labels(samples.cohort_sexes, sex),
            "age": key.ages[age],
            "proportion": key.matrix[stratum, category, cohort],
            "tau": key.tau[stratum, category, cohort],
        }
    )
