"""Run a config as far as planning needs, as it stands and with its samples grouped otherwise."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.catch.fleets import FleetCatches
from fishsteps.catch.periods import PER_YEAR
from fishsteps.catch.samples import Samples
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem
from fishsteps.pipeline.assess import compute
from fishsteps.pipeline.graph.catch import key_method
from fishsteps.pipeline.result import Result, stack
from fishsteps.sampling_design.components import split_error, typical_cv
from fishsteps.sampling_design.precision import Precision

__all__ = ["Pilot", "groupings", "run_pilot"]

GROUPING_COLUMNS = ["varied", "interval", "length_class", "cv_catch", "cv_q", "se_M", "se_Z"]
GROUPING_COLUMNS += ["q", "M", "Z", "remark"]
# Warnings that make one grouping's small errors no reason to choose it.
DISQUALIFYING = (
    "poor_fit",
    "not_identifiable",
    "not_converged",
    "terms_dropped",
    "key_pooled_for_gap",
)


@dataclass(frozen=True)
class Pilot:
    """The user's own samples, run through the chain, and the precision they predict."""

    config: Config
    folder: Path
    bundles: dict[str, Result]
    samples: Samples
    precision: Precision

    @property
    def notices(self) -> list[Notice]:
        """What a run of these samples would warn of."""
        return _warnings(self.bundles)

    @property
    def fleets(self) -> FleetCatches:
        """Each fleet's catch at age."""
        return _value(self.bundles, "catch_at_age").fleets

    @property
    def strata_a_year(self) -> float:
        """The zone-intervals sampled in a year, on average. A shorter series counts as one year."""
        strata = self.samples.strata
        years = (np.ptp(strata.number) + 1) / PER_YEAR[strata.interval]
        return len(strata) / float(np.ceil(years))


def _warnings(bundles: dict[str, Result]) -> list[Notice]:
    return [each for b in bundles.values() for each in b.notices if each.level == "warning"]


def run_pilot(config: Config, folder: Path, label: str = "config") -> Pilot:
    """Assess the samples of a config whose paths are relative to `folder`, always by `gls`."""
    if not (config.inputs.lengths or config.inputs.ages):
        raise InputError(
            Problem(
                "A plan is made from samples of landings, and this config has none. Catch at age "
                "or survey data cannot show how landings differ.",
                "Give `inputs.landings`, with `inputs.lengths`, `inputs.ages` or both.",
                label,
            )
        )
    if not key_method(config):
        raise InputError(
            Problem(
                "The measured fish cannot be given to cohorts, so there is nothing to plan for.",
                "Add `inputs.ages`, or set `key.method` to `mixture` or `simulated`.",
                label,
            )
        )
    fit = config.fit.model_copy(update={"method": "gls"})
    config = config.model_copy(update={"fit": fit, "scenarios": {}, "analyses": {}})
    bundles = compute(config, folder, ["screen", "goodness"], label=label)
    catch, samples = _value(bundles, "catch_at_age"), _value(bundles, "samples")
    parts = split_error(samples, _value(bundles, "key"), catch, config.cohorts.fit_ages)
    fitted = (main := bundles["fit"].value) and main.solved
    return Pilot(config, folder, bundles, samples, Precision(parts, fitted, config.fit.max_cv))


def _value(bundles: dict[str, Result], name: str) -> Any:
    """A job's value. Where it has none, the last notice up to that job says why."""
    if bundles[name].value is None:
        earlier = list(bundles.values())[: list(bundles).index(name) + 1]
        reason = [each for result in earlier for each in result.notices][-1]
        raise CannotEstimate(reason.code, reason.message, reason.remedy)
    return bundles[name].value


def groupings(
    pilot: Pilot, intervals: Sequence[str] | None = None, classes: Sequence[float] | None = None
) -> pd.DataFrame:
    """The same samples assessed again with other intervals and class widths (Stamper X).

    Left out, those tried are the neighbours of the present ones. The errors are each run's own.
    """
    interval, width = pilot.samples.strata.interval, pilot.config.length_class
    reads = {name: bundle for name, bundle in pilot.bundles.items() if name.startswith("read:")}
    if intervals is None:
        place = list(PER_YEAR).index(interval)
        intervals = list(PER_YEAR)[max(place - 1, 0) : place + 3]
    if classes is None:
        classes = list(
            _nearby_widths(width, stack((_value(reads, name) for name in reads), "lengths"))
        )
        classes = [] if key_method(pilot.config) == "none" else classes
    changes = [("interval", name, width) for name in PER_YEAR if name in intervals]
    changes += [("length_class", interval, each) for each in sorted(set(classes))]
    rows = [{"varied": "nothing", "interval": interval, "length_class": width}]
    rows[0] |= _errors(pilot.config, pilot.bundles)
    for varied, *grouping in changes:
        if grouping != [interval, width]:
            row: dict[str, Any] = dict(zip(("interval", "length_class"), grouping, strict=True))
            config = pilot.config.model_copy(update=row)
            try:
                row |= _errors(config, compute(config, pilot.folder, ["goodness"], reads))
            except InputError as error:
                row["remark"] = f"The files do not allow this. {error.problems[0]}"
            except CannotEstimate as error:
                row["remark"] = error.notice.message
            rows.append({"varied": varied, **row})
    return pd.DataFrame(rows, columns=GROUPING_COLUMNS)


def _nearby_widths(width: float, lengths: pd.DataFrame | None) -> Iterator[float]:
    """Twice and four times the width, and about half if lengths were recorded that finely."""
    recorded = np.zeros(0) if lengths is None else np.unique(lengths["length"].round(6))
    if len(recorded) > 1:
        step = np.diff(recorded).min()
        if finer := round(float(np.floor(width / 2 / step + 1e-6) * step), 6):
            yield finer
    yield from (2 * width, 4 * width)


def _errors(config: Config, bundles: dict[str, Result]) -> dict[str, Any]:
    row: dict[str, Any] = {
        "cv_catch": typical_cv(_value(bundles, "catch_at_age"), config.cohorts.fit_ages)
    }
    summary = bundles["fit"].summary
    if summary:
        apart, fixed = summary["fit"]["separable"], summary["fit"]["M_fixed"]
        for name in "q" * apart + "M" * (not fixed) + "Z":
            if found := summary[name]:
                row[name] = found["estimate"]
                if name == "q":
                    row["cv_q"] = found["se"] / found["estimate"]
                else:
                    row[f"se_{name}"] = found["se"]
    codes = dict.fromkeys(notice.code for notice in _warnings(bundles))
    return row | {"remark": ", ".join(code for code in codes if code in (*DISQUALIFYING, "no_fit"))}
