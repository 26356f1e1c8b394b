"""Make the cohort/size key."""

from typing import Any

from fishsteps.catch.keys.direct import direct_key
from fishsteps.catch.keys.random_ages import random_age_key
from fishsteps.catch.keys.table import key_table
from fishsteps.catch.samples import Samples
from fishsteps.steps.bundle import Bundle
from fishsteps.steps.packing import pack, unpack


def run(*, key: dict[str, Any], samples: Bundle) -> Bundle:
    """The key for later steps, and its table. `key["method"]` is already settled."""
    gathered = unpack(Samples, samples)
    if key["method"] == "none":
        made, notices = random_age_key(gathered)
        tables = {}
    else:
        made, notices = direct_key(gathered, key["pool"])
        tables = {"key": key_table(gathered, made)}
    return pack(made, Bundle(tables, {"key_method": made.method}, notices))
