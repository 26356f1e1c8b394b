"""One entry under `analyses:`. An analysis that cannot be fitted ends in a warning."""

import logging
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from fishsteps.analyses import groups
from fishsteps.analyses.entry import Entry, parse_entry
from fishsteps.analyses.files import analyse_rows, read_files
from fishsteps.analyses.method import Analysis, Method, Pipeline
from fishsteps.analyses.registry import SHARED, load_method
from fishsteps.analyses.upstream import groups_in, select, ungrouped, with_dates
from fishsteps.inputs.config.schema import LengthWeight, MaturityAtLength
from fishsteps.messages import CannotEstimate, InputError, Notice, Problem
from fishsteps.numerics.inference import estimates_frame
from fishsteps.pipeline.result import Records, Result, stack
from fishsteps.pipeline.steps.summary import merged


def run(
    *,
    name: str,
    entry: dict[str, Any],
    files: Sequence[Sequence[str]] = (),
    length_unit: str = "cm",
    length_class: float = 1.0,
    birthday: str = "01-01",
    plus_group: int | None = None,
    seed: int = 1,
    maturity_at_length: MaturityAtLength | None = None,
    length_weight: LengthWeight | None = None,
    upstream: Sequence[Result] = (),
) -> Result[None]:
    """Run the entry on its `files`, each a (path, label), or on the results in `upstream`.

    A fault in a file is still an InputError: only the user can mend it.
    """
    parsed = parse_entry(name, entry, "config")
    method = load_method(parsed.method)
    table, notices = read_files(parsed, files, length_unit)
    summary = reduce(merged, (other.summary for other in upstream), dict[str, Any]())
    context = Pipeline({}, length_class, birthday, plus_group, summary)
    shared = dict(zip(SHARED, (seed, maturity_at_length, length_weight), strict=True))

    def analyse(group: groups.Group, rows: pd.DataFrame) -> Analysis:
        chosen = dict(zip(parsed.by, group, strict=True))

        def fit(some: pd.DataFrame) -> Analysis:
            return _analyse(parsed, method, some, chosen, context, upstream, shared)

        try:
            if parsed.source is None:
                return fit(rows)
            return analyse_rows(parsed, method, rows, fit, length_unit)
        except InputError as error:
            lead = f"For {groups.group_name(parsed.by, group)}: " if group else ""
            faults = (replace(each, message=lead + each.message) for each in error.problems)
            raise InputError(*faults) from None

    try:
        if parsed.by:
            parts = _groups(parsed, table, upstream, notices)
            result = groups.combine(parsed.by, {g: analyse(g, rows) for g, rows in parts.items()})
        else:
            result = analyse((), table)
    except InputError as error:
        raise InputError(*(_placed(problem, name, files) for problem in error.problems)) from None
    except CannotEstimate as error:
        result = _failed(error.notice)
    notices += result.notices
    tables = {"estimates": result.estimates, **result.tables}
    if result.covariance is not None:
        tables["covariance"] = result.covariance
    return Result(
        tables={key: frame.reset_index(drop=True) for key, frame in tables.items()},
        summary={"answers": {name: result.reading}} if method.is_answer else {},
        notices=[replace(each, message=f"Analysis '{name}': {each.message}") for each in notices],
        facts={
            "name": name,
            "method": parsed.method,
            "by": list(parsed.by),
            "title": method.title,
            "source": method.source,
            "fitted": not result.estimates.empty,
            "reading": result.reading,
            "plots": [
                {**asdict(plot), "layers": [asdict(layer) for layer in plot.layers]}
                for plot in result.plots
            ],
            "notices": [
                {key: getattr(each, key) for key in ("code", "level", "message", "remedy")}
                for each in notices
            ],
        },
    )


def _groups(
    entry: Entry, table: pd.DataFrame, upstream: Sequence[Result], notices: list[Notice]
) -> dict[groups.Group, pd.DataFrame]:
    """The groups of the file, else of the run's own table, else of the analysis drawn on."""
    if entry.source is not None:
        found = groups.split(table, entry.by)
    elif own := _run_tables(entry, upstream, {}):
        name, first = next(iter(own.items()))
        found = dict.fromkeys(groups_in(first, entry.by, name), table)
        notices += ungrouped(first, entry.by, name)
    else:
        other = _upstream_analysis(next(iter(entry.links.values())), upstream)
        labels = other.tables["estimates"].iloc[:, : len(entry.by)]
        labels = labels.set_axis(other.facts["by"], axis=1)[list(entry.by)]
        found = dict.fromkeys(map(tuple, labels.to_numpy()), table)
    if not found:
        raise CannotEstimate("no_rows", "No row is in any group.", "Check `by` and `where`.")
    groups.require_few(len(found), entry.by)
    return found


def _analyse(
    entry: Entry,
    method: Method,
    table: pd.DataFrame,
    group: dict[str, str],
    context: Pipeline,
    upstream: Sequence[Result],
    shared: dict[str, Any],
) -> Analysis:
    """The analysis of one group, or of all rows."""
    notices: list[Notice] = []
    try:
        settings = _settings(entry, method, group, upstream, shared, notices)
        if entry.source is None and method.from_pipeline is not None:
            pipeline = replace(context, tables=_run_tables(entry, upstream, group))
            table, made = method.from_pipeline.build(pipeline, settings)
            notices += made
        with np.errstate(all="ignore"):
            result = _checked(method.run(table, settings))
    except InputError:
        raise
    except CannotEstimate as error:
        result = _failed(error.notice)
    except Exception as error:
        logging.getLogger(__name__).info("Analysis %r failed", entry.name, exc_info=True)
        message = f"The calculation broke down ({type(error).__name__}: {error})."
        remedy = "Check the data's units and range. If they are correct, please report this."
        result = _failed(Notice("analysis_failed", message, remedy))
    return replace(result, notices=(*notices, *result.notices))


def _run_tables(
    entry: Entry, upstream: Sequence[Result], group: dict[str, str]
) -> dict[str, pd.DataFrame]:
    tables = {}
    reads = [other.value for other in upstream if isinstance(other.value, Records)]
    for name in (*entry.needs, *entry.wants):
        if name in ("fit", "landings"):
            continue
        made = (other.tables[name] for other in upstream if name in other.tables)
        table = stack(reads, name) if name in ("ages", "effort") else next(made, None)
        if table is not None:
            if name == "ages" and (landings := stack(reads, "landings")) is not None:
                table = with_dates(table, landings)
            tables[name] = select(table, entry.where | group, name)
        elif name in entry.needs:
            remedy = "Give the analysis a `file`, or see the run's other warnings."
            raise CannotEstimate("no_input", f"The run made no {name} to analyse.", remedy)
    return tables


def _settings(
    entry: Entry,
    method: Method,
    group: dict[str, str],
    upstream: Sequence[Result],
    shared: dict[str, Any],
    notices: list[Notice],
) -> Any:
    filled: dict[str, Any] = {}
    if "fit" in entry.needs:
        remedy = "Give the analysis a `file`."
        if takes_M := hasattr(entry.settings, "M"):
            remedy = "Give `M` as a number, with `M_se` for its uncertainty."
        fitted = _fitted_mortality(upstream, notices, remedy)
        filled |= fitted if takes_M else {}
    for key, other in entry.links.items():
        filled |= method.links[key].take(_linked(other, group, upstream, notices))
    given = entry.settings.model_fields_set - {"M"}
    for key in sorted(
        key for key in given & set(filled) if getattr(entry.settings, key) is not None
    ):
        message = f"`{key}` is the config's value, in place of the fitted one."
        notices.append(Notice("setting_overrides_fit", message, level="note"))
        del filled[key]
    filled |= {
        key: value for key, value in shared.items() if getattr(entry.settings, key, 0) is None
    }
    return entry.settings.model_copy(update=filled)


def _fitted_mortality(
    upstream: Sequence[Result], notices: list[Notice], remedy: str
) -> dict[str, float]:
    chain = [other for other in upstream if "reading" not in other.facts]
    codes = {notice.code for other in chain for notice in other.notices}
    found = next((other.summary["M"] for other in chain if other.summary.get("M")), None)
    if "not_identifiable" in codes:
        message = "There is no fitted M to use: the catches cannot separate it from q."
        raise CannotEstimate("no_fitted_M", message, remedy)
    if found is None or found["estimate"] is None:
        raise CannotEstimate("no_fitted_M", "The run gave no fitted M to use.", remedy)
    if not found["estimate"] > 0:
        message = f"The fitted M is {found['estimate']:.3g}, and only a positive one can be used."
        raise CannotEstimate("no_fitted_M", message, remedy)
    if "poor_fit" in codes:
        message = "It uses the M of a model that fits the catches poorly."
        notices.append(Notice("doubtful_input", message, remedy))
    return {"M": float(found["estimate"]), "M_se": float(found["se"] or 0)}


def _upstream_analysis(name: str, upstream: Sequence[Result]) -> Result:
    other = next((each for each in upstream if each.facts.get("name") == name), None)
    if other is None or not other.facts["fitted"]:
        message = f"It uses the analysis '{name}', which gave no estimates."
        raise CannotEstimate(
            "no_input", message, "Correct that analysis, or give the values as numbers."
        )
    return other


def _linked(
    name: str, group: dict[str, str], upstream: Sequence[Result], notices: list[Notice]
) -> Analysis:
    other = _upstream_analysis(name, upstream)
    if any(each.level == "warning" and each.code != "rows_set_aside" for each in other.notices):
        message = f"It uses the analysis '{name}', whose warnings apply here too."
        notices.append(Notice("doubtful_input", message, "Read those warnings first."))
    tables = other.tables
    whole = Analysis(
        tables["estimates"], other.facts["reading"], tables, covariance=tables.get("covariance")
    )
    by = other.facts.get("by")
    return groups.one_group(whole, tuple(group[key] for key in by)) if by else whole


def _checked(result: Analysis) -> Analysis:
    missing = result.estimates.loc[~np.isfinite(result.estimates["estimate"]), "parameter"]
    if len(missing):
        raise FloatingPointError(f"no finite value for {', '.join(missing)}")
    return result


def _failed(notice: Notice) -> Analysis:
    reading = f"No estimate. {notice.message} {notice.remedy}".strip()
    return Analysis(estimates_frame([], [], []), reading, notices=(notice,))


def _placed(problem: Problem, name: str, files: Sequence[Sequence[str]]) -> Problem:
    if problem.file is not None:
        return problem
    labels = ", ".join(label for _, label in files) or None
    return replace(problem, message=f"Analysis '{name}': {problem.message}", file=labels)
