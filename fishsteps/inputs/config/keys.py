"""The `key` section: how measured fish are given to cohorts."""

from typing import Literal

from fishsteps.inputs.config.base import Section


class Key(Section):
    """The cohort/size key."""

    method: Literal["none", "direct"] | None = None
    """`direct` when there are both `lengths` and `ages`, and `none` with `ages` alone."""
    pool: list[Literal["zones", "seasons", "years"]] = []
    """What a direct key is shared across. Unpooled, each zone and interval has its own."""
