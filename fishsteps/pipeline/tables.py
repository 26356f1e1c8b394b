"""Assess tables that are already in memory."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from fishsteps.inputs.config.load import parse_config
from fishsteps.inputs.config.schema import Config, Inputs
from fishsteps.inputs.wording import listed, quoted, suggestion
from fishsteps.messages import InputError, Problem, refuse
from fishsteps.pipeline.assess import NO_FILES, Assessment, assessment, compute
from fishsteps.pipeline.graph.reads import Held

__all__ = ["assess_tables"]

LABEL = "settings"
TABLES = [name for name in Inputs.model_fields if name not in ("lowestoft", "datras")]


def assess_tables(tables: Mapping[str, pd.DataFrame], **settings: Any) -> Assessment:
    """Assess a stock from data frames, with no config file.

    The frames go through the same reader and checks as files do. A message calls the frame
    `effort` "effort.csv", and its first row "row 2", as a spreadsheet would.

    Parameters
    ----------
    tables
        A frame for each input, under its name in a config, such as "catch_at_age" or "indices".
        A named index counts as a column. Weights are in kg and lengths in cm, unless the settings
        say otherwise.
    **settings
        Any top-level keys of a config. Under `inputs`, give the settings of a frame without a
        `path`, as in `inputs={"lengths": {"length_unit": "mm"}}`. A file needs an absolute path.

    Returns
    -------
    Assessment
        The same tables and summary as for a config with these files and settings.

    Examples
    --------
    The integrated fit of a simulated stock with one fleet and a survey. The true M is 0.2.

    >>> from fishsteps import Fishery, assess_tables, simulate_catches
    >>> fishery = Fishery(interval="year", zones=1, sexes=1, surveys={"spring": {}})
    >>> simulation = simulate_catches(fishery, seed=1, cv=0.1)
    >>> list(simulation.frames)
    ['catch_at_age', 'effort', 'indices', 'biology']
    >>> result = assess_tables(simulation.frames, fit={"method": "integrated", "checks": []})
    >>> result.summary["M"]["lower"] < 0.2 < result.summary["M"]["upper"]
    True
    >>> ratio = result.tables["stock"]["ssb"] / simulation.truth.stock()["ssb"]
    >>> bool(ratio.between(0.7, 1.3).all())
    True
    """
    config, held = held_config(tables, settings)
    return assessment(compute(config, Path(), known=NO_FILES, label=LABEL, held=held))


def held_config(
    tables: Mapping[str, pd.DataFrame], settings: Mapping[str, Any]
) -> tuple[Config, Held]:
    """The config of some frames, and each frame as the bytes of the file that it stands for."""
    given = settings.get("inputs") or {}
    if not isinstance(given, Mapping):
        raise InputError(Problem(f"`inputs` is {quoted(given)}.", "Give a dictionary, by input."))
    refuse(filter(None, (_fault(name, frame, given.get(name)) for name, frame in tables.items())))
    inputs = {name: {**(given.get(name) or {}), "path": f"{name}.csv"} for name in tables}
    held = {
        f"{name}.csv": frame.to_csv(index=any(frame.index.names), lineterminator="\n").encode()
        for name, frame in tables.items()
    }
    return parse_config({**settings, "inputs": {**given, **inputs}}, LABEL), held


def _fault(name: str, frame: object, own: object) -> Problem | None:
    if name not in TABLES:
        remedy = f"{suggestion(name, TABLES)}The inputs are {listed(TABLES, 20)}."
        return Problem(f"{quoted(name)} is not an input.", remedy)
    if not isinstance(frame, pd.DataFrame) or frame.columns.nlevels > 1:
        remedy = "Give a pandas DataFrame with one row of column names."
        return Problem(f"The table {quoted(name)} cannot be read.", remedy)
    if own and (not isinstance(own, Mapping) or "path" in own):
        return Problem(f"{quoted(name)} is given as a frame and as a file.", "Keep one.")
    return None
