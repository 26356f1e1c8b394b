"""From the data and the config to what is fitted, and back to a config that gives the same fit."""

from dataclasses import dataclass
from typing import Any

from fishsteps.inputs.config.model import Cohorts, Model
from fishsteps.inputs.config.structure import CHOICES
from fishsteps.messages import Notice
from fishsteps.stock.choice import chosen
from fishsteps.stock.data.series import StockData
from fishsteps.stock.defaults import structure_of
from fishsteps.stock.model.structure import USUAL, Structure
from fishsteps.stock.refusals import kinds_of, refuse_unsuited
from fishsteps.stock.sam.read import with_sam_config

# What was said of an index's data is out of date if the series has this setting.
SETTLED_BY = {
    "index_measures_assumed": lambda own: own.measures,
    "index_plus_group": lambda own: own.plus_group is not None or own.ages,
    "zeros_below_limit": lambda own: own.zeros == "missing",
    "se_missing": lambda own: own.stated_errors not in (None, "scaled"),
}


@dataclass(frozen=True)
class Setup:
    """The chosen data and their structure. `model` and `cohorts` include any `sam_config`."""

    data: StockData
    model: Model
    cohorts: Cohorts
    structure: Structure
    notices: list[Notice]


def set_up(data: StockData, model: Model, cohorts: Cohorts) -> Setup:
    """Raises InputError for settings that do not suit the data."""
    model, cohorts, notices = with_sam_config(data, model, cohorts)
    notices += refuse_unsuited(data, model, cohorts)
    data, left_out = chosen(data, model.series)
    structure, choices = structure_of(data, model, cohorts)
    return Setup(data, model, cohorts, structure, notices + left_out + choices)


def still_true(notices: list[Notice], data: StockData, model: Model) -> list[Notice]:
    """The notices on the data, without the guesses about an index that its settings replace."""
    series = with_sam_config(data, model, Cohorts())[0].series

    def settled(notice: Notice) -> bool:
        named = [name for name in series if notice.message.startswith(f"Index {name} ")]
        own = series[max(named, key=len)] if named else USUAL
        return own.exclude == "all" or bool(SETTLED_BY.get(notice.code, lambda _: False)(own))

    return [notice for notice in notices if not settled(notice)]


def on_the_same_data(candidate: Model, main: Structure) -> Model:
    """Another model, with the main one's choice of data wherever it makes none itself."""
    series = dict(candidate.series)
    for name, own in main.series.items():
        theirs = series.get(name, USUAL)
        same = {key: getattr(own, key) for key in CHOICES if getattr(theirs, key) is None}
        series[name] = theirs.model_copy(update=same)
    return candidate.model_copy(update={"series": series})


def settings_of(data: StockData, structure: Structure) -> dict[str, Any]:
    """The section `model` of a config that gives this structure, with its defaults spelt out."""
    kinds, series = kinds_of(data), {}
    for name in dict.fromkeys([*data.series, *structure.series]):
        own = structure.of(name).model_dump(mode="json", exclude_none=True)
        own.pop("year_effects", None)
        series[name] = _spelt_out(data, structure, name, kinds[name], own) if name in kinds else own
    stock = {
        "q": structure.q.model_dump(mode="json", exclude_defaults=True),
        "M": structure.M.model_dump(mode="json", exclude_defaults=True),
        "recruitment": {"form": "default"}
        | structure.recruitment.model_dump(mode="json", exclude_defaults=True),
        "survival": {"correlation": "year_effect"}
        | structure.survival.model_dump(mode="json", exclude_none=True),
        "catch_scaling": [
            each.model_dump(mode="json", exclude_defaults=True) for each in structure.catch_scaling
        ],
        "estimation": structure.estimation,
    }
    model: dict[str, Any] = {key: value for key, value in stock.items() if value}
    if data.sam_config:
        model.setdefault("catch_scaling", [])
    if len(data.fleets) > 1:
        model["shared_F_step"] = structure.shared_F_step
    return model | {"series": series}


def _spelt_out(
    data: StockData, structure: Structure, name: str, kind: str, own: dict[str, Any]
) -> dict[str, Any]:
    flat, index = structure.flat.get(name), data.index(name)
    rates: dict[str, Any] = {"drift": structure.drift.get(name, "none")}
    if kind == "a fleet without effort":
        rates = {"F_correlation": "default"}
    if data.lengths and name in data.lengths.series:
        return {"flat_ages": list(flat) if flat else "none"} | rates | own
    if index and index.measures != "numbers":
        return {"measures": index.measures.removeprefix("total_")} | rates | own
    key = "q_groups" if index else "F_groups"
    groups = own.pop(key, [])
    if flat and "flat_ages" not in own and list(flat) not in [group[:2] for group in groups]:
        groups.append(list(flat))
    effect = "year_effect" if name in structure.year_effects else "none"
    return {key: groups} | rates | {"variance_groups": "default", "correlation": effect} | own
