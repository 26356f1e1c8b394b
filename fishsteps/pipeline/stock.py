"""Read a stock once, and fit it as often as you like, without the rest of a run."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from fishsteps.inputs.config.load import load_config, parse_config
from fishsteps.inputs.config.model import Cohorts
from fishsteps.inputs.config.schema import Config
from fishsteps.inputs.config.validation import validate
from fishsteps.inputs.wording import listed, quoted
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem, refuse
from fishsteps.pipeline.assess import attempt
from fishsteps.pipeline.call import blas, invoke
from fishsteps.pipeline.graph.build import stock_jobs
from fishsteps.pipeline.graph.job import Jobs, pick, required
from fishsteps.pipeline.graph.reads import Held, read_jobs
from fishsteps.pipeline.graph.scenarios import merged, overridden
from fishsteps.pipeline.result import Result
from fishsteps.pipeline.tables import LABEL, held_config
from fishsteps.stock.assessment import StockFit, assess_stock
from fishsteps.stock.data.series import StockData

__all__ = ["fit_stock", "read_stock"]

INTEGRATED = {"fit": {"method": "integrated"}}
# The files are read once, and these belong to a whole run.
NOT_OF_A_FIT = ("inputs", "length_unit", "fit", "scenarios", "analyses")


@dataclass(frozen=True)
class Reading:
    """The jobs that led to a stock's data, with their results. Other settings rerun only some."""

    config: Config
    folder: Path
    jobs: Jobs
    results: dict[str, Result[Any]]

    @classmethod
    def of(cls, config: Config, folder: Path, label: str, held: Held | None = None) -> "Reading":
        """Read the inputs of a config."""
        reads = {job.name: job for job in read_jobs(config, folder, held)}
        return cls(config, folder, reads, {}).under({}, label)

    def under(self, changes: Mapping[str, Any], label: str = LABEL) -> "Reading":
        """The same files with other settings."""
        config = overridden(self.config, changes, label) if changes else self.config
        reads = [
            replace(job, settings=job.settings | pick(config, "years"))
            for job in self.jobs.values()
            if job.name.startswith("read:")
        ]
        jobs = stock_jobs(config, self.folder, label, reads)
        if "stock_data" not in jobs:
            remedy = "Give it a catch at age, or landings with samples."
            raise InputError(Problem("These inputs allow no integrated fit.", remedy, label))
        jobs = required(jobs, ["screen", "fit"])
        known: dict[str, Result] = {}
        for name, job in jobs.items():
            same = name in self.results and job == self.jobs[name]
            if same and all(need in known for need in job.upstream):
                known[name] = self.results[name]
        pending = {name: job for name, job in jobs.items() if name not in (*known, "fit")}
        results, problems = attempt(pending, known) if pending else (known, [])
        refuse(problems)
        found = Reading(config, self.folder, jobs, results)
        if results["stock_data"].value is None:
            reason = found.notices[-1]
            raise CannotEstimate(reason.code, reason.message, reason.remedy)
        return found

    @property
    def notices(self) -> list[Notice]:
        """All that was said of the data."""
        done = [name for name in self.jobs if name in self.results]
        return [notice for name in done for notice in self.results[name].notices]

    @property
    def data(self) -> StockData:
        """The stock's data, which remember this reading."""
        data = replace(cast(StockData, self.results["stock_data"].value))
        vars(data)["source"] = self
        return data


def _nested(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of `cohorts`, such as `fbar_ages`, may stand on their own."""
    own = {key: value for key, value in settings.items() if key in Cohorts.model_fields}
    rest = {key: value for key, value in settings.items() if key not in own}
    return merged(rest, {"cohorts": own}) if own else rest


def read_stock(path: str | PathLike[str], **settings: Any) -> StockData:
    """Read and check the data of an integrated fit.

    Parameters
    ----------
    path
        A Lowestoft folder or index file, or a config file that ends in `.yaml` or `.yml`.
    **settings
        Any top-level keys of a config. They override those of a config file, and `fit_stock` uses
        them too.

    Returns
    -------
    StockData
        The catches, indices and biology, for `fit_stock`.

    Raises
    ------
    InputError
        If the files have faults. It lists them all.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from fishsteps import Fishery, read_stock, simulate_catches, write_fishery
    >>> fishery = Fishery(interval="year", zones=1, sexes=1, surveys={"spring": {}})
    >>> with TemporaryDirectory() as folder:
    ...     data = read_stock(write_fishery(simulate_catches(fishery), folder))
    >>> data.series
    ['all', 'spring']
    """
    file, changes = Path(path).expanduser().absolute(), merged(_nested(settings), INTEGRATED)
    if file.suffix.lower() in (".yaml", ".yml"):
        return Reading.of(
            overridden(load_config(file), changes, file.name), file.parent, file.name
        ).data
    given = merged({"inputs": {"lowestoft": {"path": file.name}}}, changes)
    return Reading.of(parse_config(given, LABEL), file.parent, LABEL).data


def from_frames(arguments: Mapping[str, Any]) -> StockData:
    """What `StockData.from_frames` does."""
    inputs = Config.model_fields["inputs"].default
    frames = {
        name: each
        for name, each in arguments.items()
        if isinstance(each, pd.DataFrame) or hasattr(inputs, name)
    }
    settings = {name: each for name, each in arguments.items() if name not in frames}
    frames = {name: each for name, each in frames.items() if each is not None}
    config, held = held_config(frames, merged(_nested(settings), INTEGRATED))
    return Reading.of(config, Path().absolute(), LABEL, held).data


def fit_stock(data: StockData, start: StockFit | None = None, **settings: Any) -> StockFit:
    """Make the integrated fit of a stock. No file is written, and no table until you ask for it.

    Parameters
    ----------
    data
        From `read_stock`, `StockData.from_frames` or a fit's `simulate`.
    start
        A fit to start from, which saves time. It may have fewer years or another structure.
    **settings
        Keys of a config, such as `model`. Those under `cohorts`, such as `fbar_ages`, may also
        stand on their own.

    Returns
    -------
    StockFit
        The fit. Look at `converged` and `notices` before you use it.

    Raises
    ------
    InputError
        If a setting is unknown, or does not suit the data.
    CannotEstimate
        If the data do not determine any stock.

    Examples
    --------
    >>> from fishsteps import Fishery, StockData, fit_stock, simulate_catches
    >>> fishery = Fishery(interval="year", zones=1, sexes=1, surveys={"spring": {}})
    >>> simulation = simulate_catches(fishery, seed=1, cv=0.1)
    >>> fit = fit_stock(StockData.from_frames(**simulation.frames), model={"M": {"fixed": 0.2}})
    >>> bool((fit.stock["ssb"] / simulation.truth.stock()["ssb"]).between(0.7, 1.3).all())
    True
    """
    changes = _nested(settings)
    _refuse_misuse(data, start, changes)
    with blas().limit(limits=1):
        if data.source is None:
            return _fit_as_it_stands(data, start, changes)
        reading = data.source.under(changes) if changes else data.source
        job = reading.jobs["fit"]
        fit: StockFit = invoke(job, reading.results, start=start)
    vars(fit)["remarks"] = (*reading.notices, *fit.remarks)
    return fit


def _refuse_misuse(data: object, start: object, changes: Mapping[str, Any]) -> None:
    if not isinstance(data, StockData):
        remedy = "Make it with `read_stock` or `StockData.from_frames`."
        raise InputError(Problem(f"`data` is a {type(data).__name__}, not a StockData.", remedy))
    if not isinstance(start, StockFit | None):
        remedy = "Give the result of `fit_stock`, or the `fit` of an assessment."
        raise InputError(Problem(f"`start` is a {type(start).__name__}, not a StockFit.", remedy))
    if idle := [quoted(key) for key in changes if key in NOT_OF_A_FIT]:
        remedy = "Give inputs to `read_stock`, and use `assess` for a whole run."
        raise InputError(Problem(f"{listed(idle)} cannot change this fit.", remedy, LABEL))


def _fit_as_it_stands(
    data: StockData, start: StockFit | None, changes: Mapping[str, Any]
) -> StockFit:
    """Data that came from a fit, and so have no files to be laid out anew."""
    config, grid = validate(Config, changes, LABEL), data.grid
    cohorts = config.cohorts
    laid_out = {
        "birthday": grid.birthday,
        "by_sex": len(grid.sexes) > 1,
        "plus_group": grid.ages[-1] if grid.plus_group else None,
    }
    fixed = [key for key in changes if key not in ("model", "cohorts")]
    fixed += [
        key
        for key, value in laid_out.items()
        if key in cohorts.model_fields_set and getattr(cohorts, key) != value
    ]
    if fixed:
        message = f"{listed(map(quoted, fixed))} cannot be changed for data that came from a fit."
        raise InputError(Problem(message, "Set it when you read the stock.", LABEL))
    if (given := config.model.M.fixed) is not None:
        by_age = given if isinstance(given, dict) else dict.fromkeys(grid.ages, given)
        M = np.array([by_age.get(age, np.nan) for age in grid.ages]) + np.zeros(grid.shape[1:])
        if np.isnan(M).any():
            message = f"`model.M.fixed` must give every age, {grid.ages[0]} to {grid.ages[-1]}."
            raise InputError(Problem(message, "Add the others, or give one rate for all.", LABEL))
        data = replace(data, biology=replace(data.biology, M=M))
    return assess_stock(data, config.model, cohorts, start)
