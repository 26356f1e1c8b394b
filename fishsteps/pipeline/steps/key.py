"""Make the cohort/size key."""

from typing import Any

from fishsteps.catch.ages import FitAges
from fishsteps.catch.keys.assembly import Findings
from fishsteps.catch.keys.direct import direct_key
from fishsteps.catch.keys.inverse import inverse_key
from fishsteps.catch.keys.key import Key, key_table
from fishsteps.catch.keys.mixture import mixture_key
from fishsteps.catch.keys.random_ages import random_age_key
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.keys import Key as Settings
from fishsteps.messages import Notice
from fishsteps.pipeline.result import Result

AGES_UNUSED = Notice(
    "rows_set_aside",
    "This key is made from lengths and growth, so the aged fish were not used in it.",
    "To use them, set `key.method` to `direct` or `inverse`.",
)


def run(*, key: Settings, samples: Samples, seed: int = 1, fit_ages: FitAges = None) -> Result[Key]:
    """The key for later steps, and its tables. `key.method` is already settled."""
    if key.method == "inverse":
        return key_result(samples, *inverse_key(samples, key, fit_ages))
    if key.method == "mixture":
        return key_result(samples, *mixture_key(samples, key, seed, fit_ages))
    if key.method == "none":
        made, notices = random_age_key(samples)
    else:
        made, notices = direct_key(samples, key.pool)
    return key_result(samples, made, Findings(notices=notices))


def key_result(samples: Samples, key: Key, findings: Findings) -> Result[Key]:
    """A key of any method, with what it has to show."""
    tables = {} if key.method == "none" else {"key": key_table(samples, key)}
    summary: dict[str, Any] = {"key_method": key.method}
    if findings.summary:
        summary["key"] = findings.summary
    unused = key.method in ("mixture", "simulated") and len(samples.aged) > 0
    notices = findings.notices + [AGES_UNUSED] * unused
    return Result(tables | findings.tables, summary, notices, value=key)
