"""Pydantic's findings, put in a user's words."""

import copy
import re
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fishsteps.inputs.config.yaml_text import Address, Document, at_line
from fishsteps.inputs.wording import listed, nearest, plain, quoted, suggestion
from fishsteps.messages import InputError, Problem

Settings = TypeVar("Settings", bound=BaseModel)

SECTION_TYPES = {"model_type", "dict_type", "model_attributes_type"}
WANTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "list": "a list, such as [a, b]",
    "tuple": "a list, such as [4, 8]",
    "dict": "a section of `key: value` lines, indented, with a space after each colon",
}
WANTED["model"] = WANTED["dict"]


def validate(
    model_class: type[Settings],
    data: Any,
    label: str = "config",
    prefix: str | Address = "",
    document: Document | None = None,
) -> Settings:
    """Check settings against a section, and report every fault at once.

    `prefix` is where the section stands in the config, such as "analyses.clams". With the
    config's `document`, each message also names the line.
    """
    start = tuple(filter(None, prefix.split("."))) if isinstance(prefix, str) else tuple(prefix)
    document = document or Document()
    data = copy.deepcopy(dict(data) if isinstance(data, Mapping) else data)
    while True:
        try:
            return model_class.model_validate(data)
        except ValidationError as failure:
            errors = failure.errors(include_url=False)
        mended = [_mend(error, data, start, document) for error in errors]
        if not any(mended):
            break
    problems = []
    for address, error in _most_telling(errors, data):
        whole = (*start, *address)
        known = (document.lines.get(whole[:n]) for n in range(len(whole), 0, -1))
        message, remedy = _explain(error, whole, model_class, address)
        line = next(filter(None, known), None)
        problems.append((line or 0, Problem(message, remedy, at_line(label, line))))
    raise InputError(*(problem for _, problem in sorted(problems, key=lambda pair: pair[0])))


def _follow(error: ErrorDetails, data: Any) -> tuple[Address, Any, Any]:
    """The error's address without the names of union members, its holder and its value."""
    address: list[str | int] = []
    holder = None
    for part in error["loc"]:
        in_list = isinstance(data, list) and isinstance(part, int) and part < len(data)
        if in_list or (isinstance(data, dict) and part in data):
            holder, data = data, data[part]
            address.append(part)
    return tuple(address), holder, data


def _choices(error: ErrorDetails) -> list[str]:
    return re.findall(r"'([^']*)'", str(error.get("ctx", {}).get("expected", "")))


def _mend(error: ErrorDetails, data: Any, start: Address, document: Document) -> bool:
    """Settle what has only one reading: a number as a name, an empty section, a capital."""
    address, holder, value = _follow(error, data)
    if holder is None or value is not error["input"]:
        return False
    if error["type"] == "string_type" and isinstance(value, int | float):
        holder[address[-1]] = document.typed.get((*start, *address), str(value))
        return True
    if error["type"] in SECTION_TYPES and value is None and error["loc"] == address:
        holder[address[-1]] = {}
        return True
    if error["type"] == "literal_error" and isinstance(value, str):
        same = [choice for choice in _choices(error) if choice.lower() == value.strip().lower()]
        # Only towards lower case, so that two members of a union cannot undo each other.
        if same and same[0] != value and same[0].islower():
            holder[address[-1]] = same[0]
            return True
    return False


def _most_telling(errors: list[ErrorDetails], data: Any) -> Iterator[tuple[Address, ErrorDetails]]:
    """One error a place. A union fails once for each member, and most of those mislead."""
    found: dict[Address, ErrorDetails] = {}
    for error in sorted(errors, key=lambda error: error["type"].endswith("_type")):
        address = _follow(error, data)[0]
        if error["type"] == "missing":
            address = (*address, error["loc"][-1])
        inside = any(other[: len(address)] == address for other in found)
        if not (inside and error["type"].endswith("_type")):
            found.setdefault(address, error)
    yield from found.items()


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _sections(argument)


def _keys_at(section: type[BaseModel], address: Address) -> list[str]:
    for part in address:
        if part in section.model_fields:
            section = next(_sections(section.model_fields[str(part)].annotation), section)
    return [field.alias or name for name, field in section.model_fields.items()]


def _all_keys(section: type[BaseModel], address: Address = ()) -> Iterator[Address]:
    for name, field in section.model_fields.items():
        yield (*address, name)
        if len(address) < 3 and name != "candidates":
            for inner in _sections(field.annotation):
                yield from _all_keys(inner, (*address, name))


def _dotted(address: Address) -> str:
    return ".".join(str(part) for part in address if not isinstance(part, int))


def _unknown_key(whole: Address, root: type[BaseModel], address: Address) -> tuple[str, str]:
    key = str(address[-1])
    known = _keys_at(root, address[:-1])
    inside = f" in `{_dotted(whole[:-1])}`" if whole[:-1] else ""
    message = f"Unknown key {quoted(key)}{inside}."
    homes = [home for home in _all_keys(root) if home[-1] == key]
    if ":" in key or "=" in key:
        return message, "Write `key: value`, with a colon and then a space."
    if homes and plain(key) not in map(plain, known):
        parents = [_dotted(home[:-1]) for home in homes]
        near = [parent for parent in parents if parent.startswith(_dotted(address[:-1]))]
        parent = (near or parents)[0]
        home = f"under `{parent}`" if parent else "at the top level"
        return message, f"{suggestion(key, known)}That key belongs {home}; check its indentation."
    if nearest(key, known):
        return message, suggestion(key, known).strip()
    return message, f"The keys here are {listed(known, 30)}."


def _explain(
    error: ErrorDetails, whole: Address, root: type[BaseModel], address: Address
) -> tuple[str, str]:
    kind, value = error["type"], error["input"]
    name = f"`{_dotted(whole)}`" if whole else "The config"
    if kind == "extra_forbidden":
        return _unknown_key(whole, root, address)
    if kind == "missing":
        if isinstance(whole[-1], int):
            return f"{name} has too few values.", "Give both, as in [4, 8]."
        return f"{name} is missing.", "Add it."
    if kind in ("value_error", "assertion_error"):
        cause, _, remedy = error["msg"].split(", ", 1)[-1].partition("; ")
        shown = f" is {quoted(value)}" if isinstance(value, str | int | float) else ""
        remedy = remedy and f"{remedy[0].upper()}{remedy[1:].rstrip('.')}."
        return f"{name}{shown}: {cause.rstrip('.')}.", remedy
    message = f"{name} is {'empty' if value is None else quoted(value)}."
    if kind == "literal_error" and _choices(error):
        choices = _choices(error)
        return message, f"{suggestion(str(value), choices)}Use one of {listed(choices, 30)}."
    if isinstance(value, str) and kind == "float_parsing" and re.fullmatch(r"-?\d+,\d+", value):
        return message, "Write numbers with a decimal point and no thousands mark, as in 0.2."
    if kind.split("_")[0] in WANTED:
        return message, f"It must be {WANTED[kind.split('_')[0]]}."
    return message, re.sub(r"^\w+ should", "It must", error["msg"]).replace(
        " after validation", ""
    ) + "."
