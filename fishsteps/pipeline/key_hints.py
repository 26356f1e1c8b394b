"""Point to a fit to the lengths, where a key has failed or has left out most of the cohorts."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from fishsteps.messages import Notice, percent

FAILURES = ("no_fit", "cohorts_overlap", "no_ages")
NEEDED = ("birth_length", "first_age")
MOST = 0.5
USUAL_K = 0.2


def with_key_hints(
    notices: list[Notice], config: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]
) -> list[Notice]:
    """The same notices, with the config that fits the lengths in the remedy of each failure."""
    key = config["key"]
    if (
        key["method"] in ("joint", "none")
        or not config["inputs"]["lengths"]
        or "length_frequency" not in tables
    ):
        return notices
    remedy = (
        "To fit the cohorts to the lengths themselves, which works where they overlap and uses "
        f"any aged fish, set `key: {_settings(key, tables['length_frequency'])}` and leave "
        "`fit.method` out."
    )

    def failed(notice: Notice) -> bool:
        return notice.code in FAILURES and not notice.message.startswith(("Analysis", "Scenario"))

    if any(map(failed, notices)):
        return [
            replace(n, remedy=f"{n.remedy} {remedy}".strip()) if failed(n) else n for n in notices
        ]
    part, what = _left_out(tables, key["method"])
    message = f"The key leaves {percent(part)} of the {what} out of the fit."
    return notices + [Notice("key_leaves_out_most", message, remedy, level="note")] * (part > MOST)


def _left_out(tables: Mapping[str, pd.DataFrame], method: str | None) -> tuple[float, str]:
    if "key_separation" in tables:
        return float(1 - tables["key_separation"]["usable"].mean()), "ages"
    sampled = tables["coverage"][tables["coverage"]["fish_measured"] > 0]
    unaged = (sampled["fish_aged"] == 0).mean()
    return float(unaged) * (method in (None, "direct")), "sampled time steps"


def _settings(key: Mapping[str, Any], lengths: pd.DataFrame) -> str:
    """With the config's own growth, less its defaults, or else with a rough one."""
    below = lengths.groupby("length")["number"].sum().cumsum()
    longest = below.index[below.searchsorted(0.995 * below.iloc[-1])]
    kept = {
        name: key[name]
        for name in ("growth", "male_growth", "selection", "first_age")
        if key[name] is not None
    }
    return _flow(
        {"method": "joint", "growth": {"linf": float(f"{longest:.2g}"), "k": USUAL_K}} | kept
    )


def _flow(value: Any) -> str:
    if isinstance(value, Mapping):
        # A mixture or a simulated key's `se` would become a prior, which the user may not intend.
        shown = {
            k: v for k, v in value.items() if (v or k in NEEDED) and k not in ("se", "correlation")
        }
        return "{" + ", ".join(f"{name}: {_flow(each)}" for name, each in shown.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_flow, value)) + "]"
    return f"{value:g}" if isinstance(value, float) else str(value)
