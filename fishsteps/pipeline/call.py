"""Call one job's step. Both ways of running the graph go through here.

The annotations of a step's `run` say what it is given for each job that it needs:

| Annotation | Gets |
|---|---|
| `Samples` | That job's value. If there is none, the step is skipped and has no value either |
| `Samples | None` | The value, or None |
| `list[Samples]` | The values of those jobs that have one |
| `Result[...]`, or a list of them | The whole result, with its tables, summary and notices |

A setting annotated with a section of the config, such as `Model`, is given as that section.

The step of a fit may return the fit itself. It has a second function, `check`, which finds
its refusals without fitting.
"""

import copy
import importlib
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, get_args, get_origin, get_type_hints

from pydantic import BaseModel, TypeAdapter
from threadpoolctl import ThreadpoolController

from fishsteps.messages import CannotEstimate, refuse
from fishsteps.pipeline.graph.job import Job
from fishsteps.pipeline.plain import settled
from fishsteps.pipeline.result import Records, Result, refuse_emptied


@cache
def blas() -> ThreadpoolController:
    """The linear algebra libraries, whose last digits depend on how many threads they use."""
    import scipy.linalg  # noqa: F401  (scipy brings a BLAS of its own, found only once loaded)

    return ThreadpoolController().select(user_api="blas")


def call(job: Job, results: Mapping[str, Result], function: str = "run") -> Result:
    """Run a job on the results it needs. Data that cannot answer give a notice and no value."""
    try:
        found = invoke(job, results, function)
        return settled(found if isinstance(found, Result) else Result.of_fit(found))
    except CannotEstimate as reason:
        return Result(notices=[reason.notice])


def invoke(job: Job, results: Mapping[str, Result], function: str = "run", **more: Any) -> Any:
    """What the step itself returns: a `Result`, or a fit whose tables are yet to be made."""
    refuse(job.problems)
    step = getattr(importlib.import_module(job.module), function)
    hints = _hints(step)
    given = {name: _setting(hints.get(name), value) for name, value in job.keywords.items()}
    for name, needed in job.needs_as(results).items():
        if _mentions(hints[name], Result) or needed is None:
            given[name] = needed
        elif isinstance(needed, list):
            given[name] = [each.value for each in needed if each.value is not None]
            refuse_emptied([each for each in given[name] if isinstance(each, Records)])
        elif needed.value is not None or type(None) in get_args(hints[name]):
            given[name] = needed.value
        else:
            return Result()
    return step(**given, **more)


@cache
def _hints(step: Callable[..., Result]) -> dict[str, Any]:
    return get_type_hints(step)


def _setting(hint: Any, value: Any) -> Any:
    if _mentions(hint, BaseModel):
        return _adapter(hint).validate_python(value)
    return copy.deepcopy(value)


_adapter = cache(TypeAdapter)


def _mentions(hint: Any, kind: type) -> bool:
    base = get_origin(hint) or hint
    itself = isinstance(base, type) and issubclass(base, kind)
    return itself or any(_mentions(part, kind) for part in get_args(hint))
