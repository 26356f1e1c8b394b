"""Split a step's value into frames, arrays and an outline in JSON, and put it together again."""

import dataclasses
from collections.abc import Mapping
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from pydantic import BaseModel

Part: TypeAlias = pd.DataFrame | np.ndarray


def pack(value: Any) -> tuple[Any, dict[str, Part]]:
    """The outline of a value, and its frames and arrays under the names of their fields."""
    parts: dict[str, Part] = {}

    def outline(item: Any, path: tuple[str, ...]) -> Any:
        if isinstance(item, np.generic):
            item = item.item()
        if item is None or isinstance(item, str | int | float):
            return item
        if isinstance(item, pd.DataFrame | np.ndarray):
            name = _unused_name(path, parts)
            parts[name] = item
            return {"part": name}
        if isinstance(item, BaseModel):
            given = item.model_dump(mode="json", exclude_unset=True)
            return {"class": _name_of(type(item)), "settings": given}
        if (fields := _fields(item)) is not None:
            inner = {name: outline(each, (*path, name)) for name, each in fields.items()}
            return {"class": _name_of(type(item)), "fields": inner}
        if isinstance(item, Mapping):
            pairs = item.items()
            return {"dict": [[outline(k, path), outline(v, (*path, str(k)))] for k, v in pairs]}
        if isinstance(item, list | tuple):
            items = [outline(each, (*path, str(place))) for place, each in enumerate(item)]
            return items if isinstance(item, list) else {"tuple": items}
        raise TypeError(f"A step's value cannot hold a {type(item).__name__} ({'.'.join(path)}).")

    return outline(value, ()), parts


def unpack(outline: Any, parts: Mapping[str, Part]) -> Any:
    """The value that `pack` took apart."""
    if isinstance(outline, list):
        return [unpack(each, parts) for each in outline]
    if not isinstance(outline, dict):
        return outline
    if "part" in outline:
        return parts[outline["part"]]
    if "tuple" in outline:
        return tuple(unpack(outline["tuple"], parts))
    if "dict" in outline:
        return dict(unpack(outline["dict"], parts))
    kind = _class_named(outline["class"])
    if "settings" in outline:
        return kind.model_validate(outline["settings"])
    return kind(**{name: unpack(each, parts) for name, each in outline["fields"].items()})


def _fields(item: Any) -> dict[str, Any] | None:
    if dataclasses.is_dataclass(item):
        names = [field.name for field in dataclasses.fields(item) if field.init]
        return {name: getattr(item, name) for name in names}
    return item._asdict() if hasattr(item, "_asdict") else None


def _unused_name(path: tuple[str, ...], taken: Mapping[str, Part]) -> str:
    """The field's name, led by as many of its owners' as set it apart. Users' text is left out."""
    words = [word if word.isascii() and word.replace("_", "").isalnum() else "x" for word in path]
    names = [".".join(words[start:])[-40:] for start in reversed(range(len(words)))]
    names = [name for name in names if not name[:1].isdigit()] or ["value"]
    # Windows and macOS do not tell names apart by case.
    used = {name.lower() for name in taken}
    return next((name for name in names if name.lower() not in used), f"{names[-1]}-{len(taken)}")


def _name_of(kind: type) -> str:
    return f"{kind.__module__}:{kind.__qualname__}"


def _class_named(name: str) -> Any:
    # Result folders get passed around, so what they name is built only if it is a record of ours.
    module, _, attribute = name.partition(":")
    ours = module.startswith("fishsteps.") and "__" not in module
    kind = getattr(import_module(module), attribute, None) if ours else None
    if isinstance(kind, type) and (
        dataclasses.is_dataclass(kind) or issubclass(kind, BaseModel | tuple)
    ):
        return kind
    raise ValueError(f"{name} is not a value of a step.")
