"""Run one of the simulated cases of lengths, or a real stock, with some things changed."""

import shutil
import tempfile
from pathlib import Path

import pandas as pd
import yaml
from stocks import Run

from fishsteps.inputs.config.load import parse_config
from fishsteps.pipeline.assess import compute

CASES = Path(__file__).parent / "stock/lengths/cases"


def merged(settings, changes):
    """A change of None removes its key."""
    result = dict(settings)
    for key, new in changes.items():
        both = isinstance(new, dict) and isinstance(result.get(key), dict)
        result[key] = merged(result[key], new) if both else new
    return {key: value for key, value in result.items() if value is not None}


def run_case(name, upto="length_results", files=None, **changes):
    """`files` maps a file's name to a function of its table."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = shutil.copytree(
            CASES / name, Path(scratch) / "case", copy_function=shutil.copyfile
        )
        for file, change in (files or {}).items():
            change(pd.read_csv(folder / file)).to_csv(folder / file, index=False)
        settings = merged(yaml.safe_load((folder / "config.yaml").read_text()), changes)
        return Run(compute(parse_config(settings), folder, upto and [upto]))
