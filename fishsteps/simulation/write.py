"""Save a simulation as a project that `fishsteps run` can assess."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from fishsteps.simulation.config import LABEL, commented, matching_config
from fishsteps.simulation.simulate import Simulation

__all__ = ["write_fishery"]

ROWS_AT_ONCE = 100_000


def write_fishery(
    simulation: Simulation,
    folder: str | Path,
    *,
    row_per_fish: bool = False,
    settings: Mapping[str, Any] | None = None,
) -> Path:
    """Write the CSV files, truth.json and a commented config.yaml, and return the config's path.

    `row_per_fish` repeats rows in place of a `count` column. `settings` replaces top-level keys
    of the config, and None removes one. Files of the same names are replaced.
    """
    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    write_tables(simulation, folder, row_per_fish)
    truth = simulation.truth
    facts = {
        "simulated": True,
        "note": f"{LABEL} Rates are means over the fitted ages (q and M: where sampled).",
        **{name: float(f"{mean:.10g}") for name, mean in truth.means().items()},
        "seed": truth.seed,
        "fishery": truth.fishery.model_dump(mode="json"),
    }
    (folder / "truth.json").write_text(json.dumps(facts, indent=2) + "\n", encoding="utf-8")
    config = {**matching_config(simulation), **(settings or {})}
    text = commented({key: value for key, value in config.items() if value is not None})
    (folder / "config.yaml").write_text(text, encoding="utf-8")
    return folder / "config.yaml"


def write_tables(simulation: Simulation, folder: Path, row_per_fish: bool = False) -> None:
    """Write the CSV files alone."""
    for kind, frame in simulation.frames.items():
        _write_csv(frame, folder / f"{kind}.csv", row_per_fish)


def _write_csv(frame: pd.DataFrame, path: Path, row_per_fish: bool) -> None:
    expand = row_per_fish and "count" in frame
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    if "date" in frame:
        place = table.column_names.index("date")
        table = table.set_column(place, "date", table["date"].cast(pa.date32()))
    if expand:
        table = table.drop_columns("count")
    options = csv.WriteOptions(include_header=False, quoting_style="none", batch_size=8192)
    with path.open("wb") as file:
        file.write(",".join(table.column_names).encode() + b"\n")
        for start in range(0, len(table), ROWS_AT_ONCE):
            part = table.slice(start, ROWS_AT_ONCE)
            if expand:
                counts = frame["count"].to_numpy()[start : start + ROWS_AT_ONCE]
                part = part.take(np.repeat(np.arange(len(part)), counts))
            csv.write_csv(part, file, options)
