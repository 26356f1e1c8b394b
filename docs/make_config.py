"""Write config.md from the schema's docstrings. `make docs` runs this."""

import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from fishsteps.inputs.config import (
    advice,
    evaluation,
    formats,
    keys,
    model,
    raising,
    schema,
    sources,
    structure,
)

PAGE = Path(__file__).parent / "reference/config.md"
OPENING = """\
<!-- Written by `make docs`. Edit the docstrings in fishsteps/inputs/config/, or make_config.py. -->
# Config reference

This page lists every key of `config.yaml`. A config needs `inputs` or `analyses`. All else has a
default, and [the glossary](glossary.md) explains the terms.
[The tutorial](../guide/tutorial.md) builds one step by step. Each method under `analyses` has its
settings on [its own page](../methods/analyses/README.md), and `scenarios` has
[an example](../methods/diagnostics.md#other-forms-fewer-years-other-settings).
"""

# A section that is not listed here is written into its parent's table, with dotted keys.
SECTIONS: dict[type[BaseModel], tuple[str, str]] = {
    schema.Config: ("Top level", ""),
    schema.Inputs: ("inputs", "See [the columns of each](inputs.md#columns)."),
    sources.Source: ("An input", "A path or a list of paths is short for `{path: ...}`."),
    sources.Input: ("Several sheets", "Any table under `inputs` also takes this key."),
    sources.Join: ("A joined table", "See [parent tables](inputs.md#parent-tables)."),
    sources.Lookup: ("A constant for each group", "A plain value serves every row."),
    formats.Datras: ("datras", "These go beside `path`. See [DATRAS](formats.md#datras)."),
    formats.Lowestoft: (
        "lowestoft",
        "These go beside `path`. See [Lowestoft](formats.md#lowestoft-in).",
    ),
    advice.GivenAssessment: (
        "assessment",
        "These go beside `path`. See [the guide](../guide/advice.md#advice-from-another-model).",
    ),
    raising.Raising: ("raising", "See [from samples to catch at age](../methods/catch-at-age.md)."),
    model.Cohorts: ("cohorts", "See [time and age](../methods/catch-at-age.md#time-and-age)."),
    keys.Key: (
        "key",
        "See [direct keys](../methods/catch-at-age.md#keys), "
        "[keys from lengths](../methods/keys.md) and [fitting lengths](../methods/lengths.md).",
    ),
    keys.Bertalanffy: (
        "Von Bertalanffy growth",
        "The length at age $t$ is $L_\\infty (1 - e^{-k (t - t_0)})$, where $L_\\infty$ is `linf`.",
    ),
    keys.Moulting: (
        "Moulting growth",
        "The length after a moult is `increment` + `slope` × the length before it.",
    ),
    model.Model: (
        "model",
        "By default q and M are constants. See [forms](../methods/mortality.md#forms).",
    ),
    structure.Series: (
        "A series",
        "These go under `model.series.NAME`. A group is a first and a last age. An age in no group "
        "has a value of its own.",
    ),
    model.Fit: (
        "fit",
        "See [the one-fleet fit](../methods/mortality.md), "
        "[its checks](../methods/diagnostics.md) and [the integrated fit](../methods/stock.md).",
    ),
    advice.ReferencePoints: ("reference_points", "See [their methods](../methods/advice.md)."),
    advice.Advice: ("advice", "See [the guide](../guide/advice.md)."),
    evaluation.Evaluation: ("evaluation", "See [the tutorial](../guide/tutorial-rules.md)."),
    evaluation.Surprises: (
        "An operating model",
        "Its fit and its assessment know of none of these.",
    ),
    formats.Survey: ("survey", "See [surveys and maturity](../methods/maturity.md)."),
}
WORDS = {"string": "text", "integer": "whole number", "boolean": "`true`, `false`"}
BOUNDS = {"minimum": "≥", "exclusiveMinimum": ">", "maximum": "≤", "exclusiveMaximum": "<"}


def page() -> str:
    """The whole reference, as Markdown."""
    lines = [OPENING]
    for section, (heading, note) in SECTIONS.items():
        lines += [f"## {heading}", "", *([note, ""] if note else [])]
        lines += ["| Key | Values | Default | Meaning |", "|---|---|---|---|"]
        lines += [f"| {' | '.join(row)} |" for row in _rows(section, "")]
        lines.append("")
    return "\n".join(lines)


def _rows(section: type[BaseModel], prefix: str) -> Iterator[tuple[str, str, str, str]]:
    properties = section.model_json_schema()["properties"]
    inherited = [base.model_fields for base in section.__bases__ if base in SECTIONS]
    for name, field in section.model_fields.items():
        if any(name in fields for fields in inherited):
            continue
        key = f"`{prefix}{name}`"
        if not field.description:
            raise ValueError(f"{section.__name__}.{name} has no docstring.")
        meaning = " ".join(field.description.split())
        inner = list(_sections(field.annotation))
        if not inner:
            default = "needed" if field.is_required() else _default(field.default)
            yield key, _values(properties[name]), default, meaning
        elif inner[0] in SECTIONS:
            links = " or ".join(_link(SECTIONS[each][0]) for each in inner)
            by_name = typing.get_origin(field.annotation) is dict
            yield key, f"name: {links}" if by_name else links, "", meaning
        else:
            yield key, "", "", meaning
            yield from _rows(inner[0], f"{prefix}{name}.")


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield sources.Source if annotation is sources.Input else annotation
    for argument in typing.get_args(annotation):
        yield from _sections(argument)


def _link(heading: str) -> str:
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def _default(value: Any) -> str:
    if value is None or value in ([], {}):
        return ""
    text = yaml.safe_dump([value], default_flow_style=True).strip()[1:-1]
    return f"`{text}`"


def _values(spec: dict[str, Any]) -> str:
    """A JSON schema in words."""
    if "anyOf" in spec:
        return ", or ".join(_values(each) for each in spec["anyOf"] if each.get("type") != "null")
    if "const" in spec:
        return f"`{spec['const']}`"
    if "enum" in spec:
        return ", ".join(f"`{value}`" for value in spec["enum"])
    if "prefixItems" in spec:
        return "[first, last]"
    if spec["type"] == "array":
        return f"list of {_values(spec['items'])}"
    if spec["type"] == "object":
        inner = spec.get("additionalProperties")
        key = _values(spec["propertyNames"]) if "const" in spec.get("propertyNames", {}) else "name"
        return f"{key}: {_values(inner)}" if isinstance(inner, dict) and inner else "settings"
    limits = [f"{sign} {spec[bound]:,.10g}" for bound, sign in BOUNDS.items() if bound in spec]
    return f"{WORDS.get(spec['type'], spec['type'])} {' and '.join(limits)}".strip()


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
