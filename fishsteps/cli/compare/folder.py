"""A finished run's folder, of this release or an earlier one."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin

import pandas as pd
from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem
from fishsteps.pipeline.graph.job import FORMAT_VERSION
from fishsteps.pipeline.store.stages import read_parquet

# A folder records its config with the defaults of its own release. These have changed since.
FORMER_DEFAULTS = {"0.1.0": {"tuning": [], "measures": "biomass"}}


class Provenance(BaseModel):
    inputs: dict[str, str]
    config: dict[str, Any]
    versions: dict[str, Any]


class Said(BaseModel):
    code: str
    message: str


class WhatIsCompared(BaseModel):
    """The parts that summary.json must have."""

    stock: str
    provenance: Provenance
    warnings: list[Said]
    fit_test: dict[str, Any] | None


class Finished(Mapping[str, pd.DataFrame]):
    """The `summary` of a run, and its tables by name, which are read when asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.summary = folder, _summary(folder)
        self.provenance: dict[str, Any] = self.summary["provenance"]
        self.table = cache(self._table)

    def __getitem__(self, name: str) -> pd.DataFrame:
        if name not in self:
            raise KeyError(name)
        return self.table(f"tables/{name}")

    def __contains__(self, name: object) -> bool:
        return self.has(f"tables/{name}")

    def __iter__(self) -> Iterator[str]:
        return (path.stem for path in sorted(self.folder.glob("tables/*.parquet")))

    def __len__(self) -> int:
        return len(list(iter(self)))

    def has(self, path: str) -> bool:
        """Whether there is a table at this path, which has no ending."""
        return (self.folder / f"{path}.parquet").is_file()

    def _table(self, path: str, *needed: str) -> pd.DataFrame:
        file = self.folder / f"{path}.parquet"
        try:
            table = read_parquet(file)
        except PermissionError:
            raise
        except (OSError, ValueError, KeyError, TypeError, NotImplementedError):
            raise damaged(file) from None
        if not set(needed) <= set(table):
            raise damaged(file)
        return table

    @property
    def settings(self) -> dict[str, Any]:
        """The config as today's release would record it."""
        former = FORMER_DEFAULTS.get(str(self.provenance["versions"].get("fishsteps")), {})
        return dict(_with_defaults(self.provenance["config"], Config, former))


def _with_defaults(value: Any, hint: Any, former: Mapping[str, Any]) -> Any:
    """Fill in the keys that a value of this type has gained."""
    if get_origin(hint) is dict and isinstance(value, dict):
        return {key: _with_defaults(each, get_args(hint)[1], former) for key, each in value.items()}
    if isinstance(hint, type) and issubclass(hint, BaseModel) and isinstance(value, dict):
        filled = dict(value)
        for key, field in hint.model_fields.items():
            if key in value and value[key] != former.get(key, ...):
                filled[key] = _with_defaults(value[key], field.annotation, former)
            elif not field.is_required():
                filled[key] = to_jsonable_python(field.get_default(call_default_factory=True))
        return filled
    if get_origin(hint) not in (list, tuple):
        for option in get_args(hint):
            value = _with_defaults(value, option, former)
    return value


def _summary(folder: Path) -> dict[str, Any]:
    try:
        summary = json.loads((folder / "summary.json").read_bytes())
        version = summary["format_version"]
    except (OSError, ValueError, KeyError, TypeError):
        remedy = "Give the output folder of a finished run, which holds summary.json."
        raise InputError(Problem("There are no results here.", remedy, str(folder))) from None
    if version not in range(1, FORMAT_VERSION + 1):
        message = (
            f"These results have format {version}, and this fishsteps reads up to {FORMAT_VERSION}."
        )
        raise InputError(Problem(message, "Run their config again with this version.", str(folder)))
    try:
        WhatIsCompared.model_validate(summary)
    except ValueError:
        raise damaged(folder / "summary.json") from None
    return summary


def damaged(path: Path) -> InputError:
    """The error for a result that cannot be read."""
    remedy = "Copy it again, or run its config again to write it anew."
    return InputError(Problem("This result is damaged, or was edited.", remedy, str(path)))
