"""What every rule does: load a job's stages, call its step, and store what it gives."""

import importlib
import os
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from fishsteps.messages import InputError, refuse
from fishsteps.pipeline.graph.job import Job, file_digest
from fishsteps.pipeline.packaged import PACKAGE
from fishsteps.pipeline.progress import watcher
from fishsteps.pipeline.runner.run import FAILURE, PROGRESS, REFUSAL, Run
from fishsteps.pipeline.steps import publish
from fishsteps.pipeline.store.files import (
    MANIFEST,
    Damaged,
    as_json,
    checksum,
    read_manifest,
    seal,
    write_record,
)
from fishsteps.pipeline.store.folder import Folder, RunError

if TYPE_CHECKING:
    from fishsteps.pipeline.result import Result
    from fishsteps.pipeline.store.figures import FigureCache

# Rules run as threads, and two threads importing pandas at once can each see half of it.
_importing = threading.Lock()


def execute(run: Run, name: str, declared: Sequence[str] = ()) -> None:
    """Run one job. A failure is recorded beside its missing stage, and raised again.

    Of the files and folders that its rule has `declared`, those it does not give are left empty.
    """
    job, place = run.jobs[name], run.place(name)
    with _recorded(run, name):
        if job.step == "publish":
            stages = [run.place(need) for need in job.upstream]
            published = publish.run(folder=run.folder, stages=stages, config=run.config)
            seal(place, {"published": published})
            run.finish()
            return
        content = _compute(run, job, _import(job))
        from fishsteps.pipeline.store.stages import write_nothing

        for path in (place / each for each in declared):
            if not path.suffix:
                path.mkdir(exist_ok=True)
            elif not path.exists():
                write_nothing(path)
        seal(place, content)


def execute_apart(run: Run, name: str, declared: Sequence[str]) -> None:
    """Run a long job in a child that dies with this process: threads take turns on one core."""
    place = [str(run.folder.root), str(list(run.jobs).index(name)), *declared]
    command = [sys.executable, "-m", __name__, *place]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=quiet, stderr=quiet, cwd=PACKAGE.parent
    ) as child:
        child.wait()
    if child.returncode:
        refuse(run.problems())
        raise RunError(f"The process of '{name}' ended with status {child.returncode}.")


def _compute(run: Run, job: Job, step: ModuleType) -> dict[str, Any]:
    """Write a job's files, and give what its manifest holds besides."""
    from fishsteps.pipeline.call import call
    from fishsteps.pipeline.store.stages import load, save

    place, closing = run.place(job.name), job.step in ("summary", "report")
    results = {need: load(run.place(need), with_value=not closing) for need in job.upstream}
    if job.step == "report":
        step.run(folder=place, cache=_figure_cache(run, job, results), **job.needs_as(results))
        return {}
    result = call(job, results)
    _confirm_unchanged(run, job)
    content = save(result, place)
    if job.step == "summary":
        from fishsteps.pipeline.store.export import write_results

        made = (results[need] for need in results if run.jobs[need].step == "analysis")
        laid_out = load(run.place("lowestoft")).value if "lowestoft" in results else None
        lowestoft = laid_out.files if laid_out else {}
        analyses = {each.facts["name"]: each for each in made}
        write_results(place, result, analyses, lowestoft, run.last_place(job.name))
    return content


def _figure_cache(run: Run, job: Job, results: "dict[str, Result]") -> "FigureCache":
    from fishsteps.pipeline.store.figures import FigureCache

    files = read_manifest(run.place("summary"))["files"]
    checksums = {
        "tables": {name: files[f"tables/{name}.parquet"] for name in results["summary"].tables},
        "analyses": {
            each.facts["name"]: checksum(as_json(read_manifest(run.place(need))).encode())
            for need, each in results.items()
            if need != "summary"
        },
    }
    code = as_json([run.recipes[job.name][part] for part in ("code", "versions")])
    return FigureCache(run.folder.work / "figures", checksums, code)


def _import(job: Job) -> ModuleType:
    with _importing:
        for module in ("fishsteps.pipeline.store.stages", *job.modules):
            importlib.import_module(module)
        from fishsteps.pipeline.call import blas

        # Never restored: the limit is the process's, and another rule may be relying on it.
        blas().limit(limits=1)
        return importlib.import_module(job.module)


def _confirm_unchanged(run: Run, job: Job) -> None:
    """A result is stored under the hash of its files, so it must come from those very bytes."""
    for label, path in job.files.items():
        if file_digest(path, label) != run.digests[label]:
            raise RunError(f"{label} changed while the run was reading it. Run again.")


@contextmanager
def _recorded(run: Run, name: str) -> Iterator[None]:
    place, log = run.place(name), run.log(name)
    for folder in (place, log.parent):
        folder.mkdir(parents=True, exist_ok=True)
    for leftover in (path for path in place.rglob("*") if path.is_file()):
        leftover.unlink()
    tell = _progress_writer(run, name)
    token = watcher.set(tell)
    began, outcome = time.perf_counter(), "Interrupted."
    heading = f"{name}, started {time.strftime('%Y-%m-%d %H:%M:%S')}\n"
    try:
        log.write_text(heading, encoding="utf-8")
        tell(0.0)
        yield
        outcome = f"Finished in {time.perf_counter() - began:.2f} s."
    except InputError as error:
        outcome = f"Refused:\n{error}"
        write_record(place / REFUSAL, {"problems": [asdict(each) for each in error.problems]})
        raise
    except Exception as error:
        outcome = traceback.format_exc()
        if isinstance(error, Damaged):
            (error.place / MANIFEST).unlink(missing_ok=True)
        named = "" if isinstance(error, RunError | OSError) else f"{type(error).__name__}: "
        with suppress(OSError):
            write_record(place / FAILURE, {"why": f"{named}{error}"})
        raise
    finally:
        watcher.reset(token)
        with suppress(OSError):
            (place / PROGRESS).unlink(missing_ok=True)
            log.write_text(f"{heading}{outcome}\n", encoding="utf-8", errors="replace")


def _progress_writer(run: Run, name: str) -> Callable[[float], None]:
    """Progress goes through a file, which works as well for a job on another machine.

    A long job also stops here once another has found bad input, so the user hears of it soon.
    """
    last = -float("inf")

    def tell(share: float) -> None:
        nonlocal last
        if time.monotonic() - last > 1:
            last = time.monotonic()
            (run.place(name) / PROGRESS).write_text(f"{share:.3f}", encoding="ascii")
            if share:
                refuse(run.problems())

    return tell


def _die_with_parent(pipe: int) -> None:
    os.read(pipe, 1)
    os._exit(1)


if __name__ == "__main__":
    # On Windows, a read that waits on standard input itself can block the import of a library.
    from_parent = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_die_with_parent, args=[from_parent], daemon=True).start()
    resumed = Run.resume(Folder(Path(sys.argv[1])))
    try:
        execute(resumed, list(resumed.jobs)[int(sys.argv[2])], sys.argv[3:])
    except (Exception, KeyboardInterrupt):
        # The job's log holds the cause, and the parent tells the user.
        raise SystemExit(1) from None
