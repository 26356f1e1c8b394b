"""One entry under `analyses:`, checked: its method, its file, its settings and what it needs."""

import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from fishsteps.analyses.registry import METHODS, load_method
from fishsteps.inputs.config.base import Section
from fishsteps.inputs.config.load import validate
from fishsteps.inputs.config.sources import Source
from fishsteps.messages import InputError, Problem, refuse

SAFE_NAME = re.compile(r"\w(?:[\w .-]{0,58}\w)?")
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
# Scaling the catch and not some other count of fish, such as a cover's, would distort a fit.
BESIDE_CATCH = {"catch", "se", "cpue", "effort", "length", "age", "year"}
MADE_FROM = {
    "length_frequency": "`landings` and `lengths`, or `length_frequency`",
    "catch_at_age": "`catch_at_age`, or landings with their samples",
    "ages": "`ages`",
    "landings": "`landings`",
    "fit": "catches at age and `effort`",
}


@dataclass(frozen=True)
class Entry:
    """A checked entry.

    `needs` and `wants` name results of the run, from the keys of `MADE_FROM`; the analysis can do
    without those it only wants. `links` gives, for a setting, the analysis that it names.
    `where` picks rows of the run's own tables when there is no file. `by` names the columns for
    each of whose values the analysis is repeated.
    """

    name: str
    method: str
    module: str
    source: Source | None
    settings: Section
    where: dict[str, Any]
    needs: tuple[str, ...]
    wants: tuple[str, ...]
    links: dict[str, str]
    by: tuple[str, ...] = ()


def _is_safe(name: str) -> bool:
    # Accents and vowel signs are part of the letter before them, though `\w` leaves them out.
    letters = "".join("_" if unicodedata.category(c).startswith("M") else c for c in name[1:])
    return bool(SAFE_NAME.fullmatch(name[:1] + letters)) and not WINDOWS_DEVICE.fullmatch(name)


def parse_entry(name: str, mapping: Mapping[str, Any], label: str) -> Entry:
    """Check one entry by itself. `label` names the config file in messages."""
    prefix = f"analyses.{name}"
    if not _is_safe(name):
        raise _bad(
            f"The analysis name {name!r} cannot be the name of a folder.",
            "Use up to 60 letters, digits and underscores, with hyphens, dots or spaces inside.",
            label,
        )
    rest = dict(mapping)
    method_name = _method_name(rest.pop("method", None), prefix, label)
    method = load_method(method_name)
    file, by = rest.pop("file", None), _by(rest.pop("by", None), prefix, label)
    options = {key: rest.pop(key) for key in Source.model_fields if key in rest}
    settings = _settings(method.settings, rest, prefix, label)
    source, where = None, {}
    needs: tuple[str, ...] = ()
    wants: tuple[str, ...] = ()
    if file is not None and method.columns:
        source = _source(file, options, prefix, label)
        amounts = {key for key, column in method.columns.items() if column.kind == "amount"}
        scalable = "catch" in amounts and amounts <= BESIDE_CATCH and not method.more_columns
        if source.catch_multiplier != 1 and not scalable:
            message = f"`{prefix}`: `catch_multiplier` does not apply to {method_name}."
            raise _bad(message, "Remove it, and give the numbers themselves in the file.", label)
    elif not method.columns:
        if given := [*([] if file is None else ["file"]), *options]:
            message = f"`{prefix}`: {method_name} reads no file."
            raise _bad(message, f"Remove `{given[0]}`.", label)
    elif method.from_pipeline is None or set(options) - {"where"}:
        wanted = ", ".join(key for key, column in method.columns.items() if column.required)
        raise _bad(f"`{prefix}` names no file.", f"Add `file:`, a table with {wanted}.", label)
    else:
        where = _source("-", options, prefix, label).where
        needs, wants = method.from_pipeline.needs, method.from_pipeline.wants
    if by and not method.columns and not any(getattr(settings, key) for key in method.links):
        message = f"`{prefix}`: {method_name} has no rows for `by` to divide."
        raise _bad(message, "Remove `by`, or name an analysis that has the same `by`.", label)
    if getattr(settings, "M", None) == "fitted":
        needs += ("fit",)
    links = {key: other for key in method.links if (other := getattr(settings, key)) is not None}
    module = METHODS[method_name]
    return Entry(name, method_name, module, source, settings, where, needs, wants, links, by)


def parse_entries(
    analyses: Mapping[str, Mapping[str, Any]], label: str, available: Collection[str]
) -> list[Entry]:
    """Check all the entries together, and put each after those it draws on.

    `available` holds the keys of `MADE_FROM` that this run will make.
    """
    entries: dict[str, Entry] = {}
    problems: list[Problem] = []
    folders: dict[str, str] = {}
    for name, mapping in analyses.items():
        if (
            first := folders.setdefault(unicodedata.normalize("NFD", name).casefold(), name)
        ) != name:
            message = f"The analyses {first!r} and {name!r} would share a folder on some disks."
            problems.append(Problem(message, "Rename one.", label))
        try:
            entries[name] = parse_entry(name, mapping, label)
        except InputError as error:
            problems += error.problems
    for entry in entries.values():
        problems += [_unmade(entry, need, label) for need in entry.needs if need not in available]
        problems += _broken_links(entry, analyses, label) or _unlike_groups(entry, entries, label)
    refuse(problems)
    ordered: dict[str, Entry] = {}

    def visit(entry: Entry) -> None:
        for other in entry.links.values():
            visit(entries[other])
        ordered.setdefault(entry.name, entry)

    for entry in entries.values():
        visit(entry)
    return list(ordered.values())


def _bad(message: str, remedy: str, label: str) -> InputError:
    return InputError(Problem(message, remedy, label))


def _by(given: object, prefix: str, label: str) -> tuple[str, ...]:
    names = [] if given is None else given if isinstance(given, list) else [given]
    if not all(type(name) in (str, int) and str(name).strip() for name in names):
        remedy = "Give a column's heading, or a list of them, as in `by: [site, year]`."
        raise _bad(f"`{prefix}.by` is {given!r}.", remedy, label)
    return tuple(dict.fromkeys(map(str, names)))


def _method_name(given: object, prefix: str, label: str) -> str:
    if isinstance(given, str) and given in METHODS:
        return given
    choices = f"The methods are {', '.join(sorted(METHODS))}."
    if given is None:
        raise _bad(f"`{prefix}` has no `method`.", choices, label)
    near = get_close_matches(str(given).lower(), METHODS, n=1)
    remedy = f"Did you mean `{near[0]}`?" if near else choices
    raise _bad(f"`{prefix}.method`: there is no method {given!r}.", remedy, label)


def _settings(model: type[Section], given: dict[str, Any], prefix: str, label: str) -> Section:
    # `file` and its options are no part of the model, so `validate` could not suggest them.
    shared = ["file", "by", *(key for key in Source.model_fields if key != "path")]
    known = [field.alias or key for key, field in model.model_fields.items()]
    for key in given:
        near = get_close_matches(str(key), [*shared, *known], n=1)
        if key not in known and near and near[0] in shared:
            raise _bad(f"`{prefix}.{key}` is not a known key.", f"Did you mean `{near[0]}`?", label)
    return validate(model, given, label, prefix)


def _source(file: object, options: dict[str, Any], prefix: str, label: str) -> Source:
    long_form = dict(file) if isinstance(file, Mapping) else {"path": file}
    if twice := sorted(set(long_form) & set(options)):
        message = f"`{prefix}` gives `{twice[0]}` both in `file` and beside it."
        raise _bad(message, "Keep one.", label)
    return validate(Source, {**long_form, **options}, label, f"{prefix}.file")


def _unmade(entry: Entry, need: str, label: str) -> Problem:
    only_M = need == "fit" and hasattr(entry.settings, "M")
    what, instead = ("fitted M", "a number for `M`") if only_M else (need, "a `file`")
    return Problem(
        f"`analyses.{entry.name}` takes the run's {what}, and these inputs make none.",
        f"Give {instead}, or add {MADE_FROM[need]} under `inputs`.",
        label,
    )


def _broken_links(
    entry: Entry, analyses: Mapping[str, Mapping[str, Any]], label: str
) -> list[Problem]:
    problems = []
    for key, other in entry.links.items():
        methods = load_method(entry.method).links[key].methods
        fitting = [name for name, mapping in analyses.items() if mapping.get("method") in methods]
        if other not in fitting:
            near = get_close_matches(other, fitting, n=1, cutoff=0)
            problems.append(
                Problem(
                    f"`analyses.{entry.name}.{key}`: no analysis named {other!r} has the method "
                    f"{' or '.join(methods)}.",
                    f"Did you mean `{near[0]}`?" if near else "Add one under `analyses`.",
                    label,
                )
            )
    return problems


def _unlike_groups(entry: Entry, entries: Mapping[str, Entry], label: str) -> list[Problem]:
    """An analysis that draws on one with `by` must be divided at least as finely."""
    problems = []
    for other in (entries[name] for name in entry.links.values() if name in entries):
        rowless = entry.source is None and not set(entry.needs) - {"fit"}
        if set(other.by) - set(entry.by) or (rowless and set(other.by) != set(entry.by)):
            groups = f"each {' and '.join(other.by)}" if other.by else "all rows together"
            message = f"`analyses.{entry.name}` draws on {other.name!r}, which is run for {groups}."
            remedy = f"Give it `by: [{', '.join(other.by)}]` too." if other.by else "Remove `by`."
            problems.append(Problem(message, remedy, label))
    return problems
