"""Run the graph in one process, writing nothing."""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from fishsteps.inputs.config.load import load_config
from fishsteps.inputs.config.model import Fit
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem, refuse
from fishsteps.pipeline.call import blas, call
from fishsteps.pipeline.graph.build import job_graph
from fishsteps.pipeline.graph.job import Jobs, required
from fishsteps.pipeline.graph.reads import Held
from fishsteps.pipeline.graph.summary import summary_job
from fishsteps.pipeline.result import Result

if TYPE_CHECKING:
    from fishsteps.fits.result import FitResult
    from fishsteps.mortality.forms import OwnForm

__all__ = ["Assessment", "assess", "assess_own_form"]

FILES_AT_ONCE = 2
# This job gives only files, which an Assessment does not hold.
NO_FILES: dict[str, Result] = {"lowestoft": Result()}


@dataclass(frozen=True, repr=False)
class Assessment:
    """The results of a run: what `fishsteps run` would write.

    Attributes
    ----------
    tables
        Each output table as a data frame, by its name. Rates are per year and weights are in kg.
    summary
        The contents of `summary.json`: the estimates, the warnings and the provenance.
    analyses
        The result of each entry under `analyses`, by its name. Each has `tables` of its own.
    fit
        The fit as an object, or None if the run has none. An integrated fit is a `StockFit`,
        and a production fit is a `ProductionFit`.

    Examples
    --------
    >>> from fishsteps import Fishery, assess_tables, simulate_catches
    >>> frames = simulate_catches(Fishery(interval="year", zones=1, sexes=1)).frames
    >>> result = assess_tables({"catch_at_age": frames["catch_at_age"]})
    >>> [warning["code"] for warning in result.summary["warnings"]]
    ['no_effort']
    """

    tables: dict[str, pd.DataFrame]
    summary: dict[str, Any]
    analyses: dict[str, Result] = field(default_factory=dict)
    fit: "FitResult | None" = None

    def __repr__(self) -> str:
        stock = self.summary["stock"]
        return f"<Assessment of {stock!r}: tables {[*self.tables]}, analyses {[*self.analyses]}>"


def assess(config_path: str | PathLike[str]) -> Assessment:
    """Run everything that a config file asks for, and return the results without writing any.

    Parameters
    ----------
    config_path
        The config file. The paths in it start from its folder.

    Returns
    -------
    Assessment
        The tables and the summary, which equal those of `fishsteps run`.

    Raises
    ------
    InputError
        If the config or the data have faults. It lists them all.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from fishsteps import Fishery, assess, simulate_catches, write_fishery
    >>> simulation = simulate_catches(Fishery(M=0.3, interval="year", zones=1, sexes=1))
    >>> with TemporaryDirectory() as folder:
    ...     result = assess(write_fishery(simulation, folder))
    >>> round(result.summary["M"]["estimate"], 2)
    0.3
    """
    path = Path(config_path).expanduser().absolute()
    return assessment(compute(load_config(path), path.parent, known=NO_FILES, label=path.name))


def assess_own_form(
    config_path: str | PathLike[str], q: "OwnForm | None" = None, M: "OwnForm | None" = None
) -> Assessment:
    """Fit one fleet and its effort by `gls`, with your own form of q, of M or of both.

    The run goes as far as the test of fit. It leaves out the scenarios and the analyses.

    Parameters
    ----------
    config_path
        The config file.
    q
        The form of catchability, per unit of effort. Left out, it is the config's.
    M
        The form of natural mortality, per year. Left out, it is the config's.

    Returns
    -------
    Assessment
        Its table `parameters` has the parameters of your forms.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> from fishsteps import Fishery, OwnForm, assess_own_form, simulate_catches, write_fishery
    >>> simulation = simulate_catches(Fishery(M=0.3, interval="year", zones=1, sexes=1))
    >>> by_age = OwnForm(lambda cells, a, b: a + b / cells["exact_age"], {"a": 0.2, "b": 0.1})
    >>> with TemporaryDirectory() as folder:
    ...     result = assess_own_form(write_fishery(simulation, folder), M=by_age)
    >>> round(float(result.tables["parameters"].set_index("parameter").loc["a", "estimate"]), 2)
    0.3
    """
    from fishsteps.mortality.one_fleet import OneFleetFit

    path = Path(config_path).expanduser().absolute()
    config = load_config(path)
    plain = Fit(max_cv=config.fit.max_cv)
    config = config.model_copy(update={"fit": plain, "scenarios": {}, "analyses": {}})
    if "fit" not in job_graph(config, path.parent, path.name):
        raise InputError(Problem("This config has no fit.", "Give it ages and effort.", path.name))
    known = compute(config, path.parent, ["log_ratios"], label=path.name)
    ratios, forms = known["log_ratios"].value, (q or config.model.q, M or config.model.M)
    known["fit"] = Result() if ratios is None else Result.of_fit(OneFleetFit.of(ratios, *forms))
    known["diagnostics"] = Result()
    return assessment(compute(config, path.parent, known=known, label=path.name))


def assessment(results: Mapping[str, Result]) -> Assessment:
    """Pick the public results out of those of all jobs."""
    analyses = {
        name.removeprefix("analysis:"): result
        for name, result in results.items()
        if name.startswith("analysis:")
    }
    if fit := results["fit"].value if "fit" in results else None:
        names = list(results)
        before = [each for name in names[: names.index("fit")] for each in results[name].notices]
        fit = replace(fit, remarks=(*before, *fit.remarks))
    return Assessment(results["summary"].tables, results["summary"].summary, analyses, fit)


def compute(
    config: Config,
    folder: Path,
    targets: Iterable[str] | None = None,
    known: Mapping[str, Result] | None = None,
    label: str = "config",
    held: Held | None = None,
) -> dict[str, Result]:
    """Run a parsed config, whose paths are relative to `folder`, and give the results by job name.

    With `targets`, only those jobs and what they need are run. Results in `known` are taken on
    trust in place of their jobs, and of whatever only those jobs need.
    """
    jobs = job_graph(config, Path(folder).absolute(), label, held)
    wanted = ["summary"] if targets is None else list(targets)
    if "summary" in wanted:
        jobs["summary"] = summary_job(config, jobs)
    results, problems = attempt(required(jobs, wanted, known or {}), known or {})
    refuse(problems)
    return results


def attempt(jobs: Jobs, known: Mapping[str, Result]) -> tuple[dict[str, Result], list[Problem]]:
    """Run every job that can run, so that one bad file does not hide the faults of the next."""
    results = dict(known)
    problems: dict[str, Iterable[Problem]] = dict.fromkeys(jobs, ())
    running: dict[str, Future[Result]] = {}

    def settle(name: str, work: Callable[[], Result]) -> None:
        try:
            results[name] = work()
        except InputError as error:
            problems[name] = error.problems

    with blas().limit(limits=1), ThreadPoolExecutor(FILES_AT_ONCE) as pool:
        for name, job in jobs.items():
            for need in running.keys() & set(job.upstream):
                settle(need, running.pop(need).result)
            if not all(need in results for need in job.upstream):
                continue
            # Files are read side by side, and cross-checked while the next steps go on.
            if job.step in ("read", "screen"):
                running[name] = pool.submit(call, job, dict(results))
            else:
                settle(name, partial(call, job, results))
        for name, future in running.items():
            settle(name, future.result)
    in_order = {name: results[name] for name in (*known, *jobs) if name in results}
    return in_order, list(dict.fromkeys(each for own in problems.values() for each in own))
