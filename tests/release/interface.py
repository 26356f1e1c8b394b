"""What users can rely on, read from whichever fishsteps is imported.

interface_COMMIT.json is this file's output for a release, run with that commit and tests/ on
PYTHONPATH.
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import pkgutil
import sys
import typing
from pathlib import Path

from notice_codes import codes_in
from pydantic import BaseModel

import fishsteps


def arguments(function):
    """Each argument as "name", "name=default" or "**name", with "*" before those by keyword."""
    found = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is each.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        plain = isinstance(each.default, str | int | float | tuple | None)
        default = f"={each.default!r}" if plain else "=..."
        found.append(stars + each.name + default * (each.default is not each.empty))
    return found


def describe(item):
    """A function's arguments. For a class, also those of its methods, and its other members."""
    if not callable(item) or not item.__module__.startswith("fishsteps"):
        return {}
    if not inspect.isclass(item):
        return {"()": arguments(item)}
    found = {"()": arguments(item.__init__)[1:] if issubclass(item, Exception) else arguments(item)}
    for owner in (each for each in item.__mro__[::-1] if each.__module__.startswith("fishsteps")):
        for name in (name for name in vars(owner) if not name.startswith(("_", "model_"))):
            member = getattr(item, name)
            is_method = inspect.isroutine(member) and callable(member)
            found[name] = arguments(member) if is_method else None
    if dataclasses.is_dataclass(item):
        found |= dict.fromkeys(field.name for field in dataclasses.fields(item))
    return found


def public_names():
    inner = [each.name for each in pkgutil.walk_packages(fishsteps.__path__, "fishsteps.")]
    modules = [importlib.import_module(n) for n in ["fishsteps", *inner] if "__main__" not in n]
    return {
        f"{module.__name__}:{name}": describe(getattr(module, name))
        for module in modules
        for name in vars(module).get("__all__", ())
    }


def flags():
    from fishsteps.cli import COMMANDS

    found = {}
    for command, (module, _) in COMMANDS.items():
        parser = argparse.ArgumentParser()
        importlib.import_module(module).add_arguments(parser)
        found[command] = [flag for action in parser._actions for flag in action.option_strings]
    return found


def config_keys():
    """The keys of each section of the config, by the section's dotted path."""
    from fishsteps.analyses.registry import METHODS, load_method
    from fishsteps.inputs.config.schema import Config

    found = {}

    def visit(hint, path, owners):
        if inspect.isclass(hint) and issubclass(hint, BaseModel) and hint not in owners:
            keys = {field.alias or name: field for name, field in hint.model_fields.items()}
            found[path] = sorted({*found.get(path, ()), *keys})
            for key, field in keys.items():
                visit(field.annotation, f"{path}.{key}", (*owners, hint))
        for part in typing.get_args(hint):
            visit(part, path, owners)

    visit(Config, "config", ())
    for name in METHODS:
        visit(load_method(name).settings, name, ())
        found[f"{name}.columns"] = sorted(load_method(name).columns)
    return found


def codes():
    """The codes of warnings and notes, less those that are put together as the code runs."""
    paths = Path(fishsteps.__file__).parent.rglob("*.py")
    found = codes_in({str(path): path.read_text(encoding="utf-8") for path in paths})
    return {"all": sorted(filter(str.isidentifier, found))}


PARTS = {"names": public_names, "flags": flags, "config": config_keys, "codes": codes}

if __name__ == "__main__":
    parts = {part: PARTS[part]() for part in sys.argv[1:] or PARTS}
    texts = {
        part: ",\n".join(f"  {json.dumps(key)}: {json.dumps(each)}" for key, each in lines.items())
        for part, lines in parts.items()
    }
    print("{" + ",\n".join(f'"{part}": {{\n{text}\n}}' for part, text in texts.items()) + "}")
