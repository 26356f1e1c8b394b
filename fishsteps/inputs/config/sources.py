"""The `inputs` section: where the files are and how to read them."""

from typing import Any, Literal

from pydantic import model_validator

from fishsteps.inputs.config.base import Section

LengthUnit = Literal["mm", "cm", "m", "in"]


class Source(Section):
    """One input. A bare path or list of paths stands for `{path: ...}`."""

    path: list[str]
    """A path, a glob, or a list of them, relative to the config file."""
    columns: dict[str, str] = {}
    """Our name for a column, and the file's name for it."""
    where: dict[str, Any] = {}
    """Keep rows by the file's own columns. A list means any of."""
    weight_unit: Literal["g", "kg", "t", "lb"] = "kg"
    """The unit of the file's weights."""
    length_unit: LengthUnit | None = None
    """The unit of the file's lengths, where it differs from the top-level `length_unit`."""

    @model_validator(mode="before")
    @classmethod
    def _short_forms(cls, value: Any) -> Any:
        if isinstance(value, str | list):
            value = {"path": value}
        if isinstance(value, dict) and isinstance(value.get("path"), str):
            value = {**value, "path": [value["path"]]}
        return value
