"""What Snakemake was asked for: which config, which output folder, and which targets.

Snakemake has no stable interface for these questions, so every use of its `workflow` is here.
Should a question fail, the command line answers it, which is enough for a plain run.
"""

import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import partial
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

import yaml

from fishsteps.inputs.config.load import load_config, parse_config
from fishsteps.inputs.config.schema import Config
from fishsteps.messages import InputError, Problem
from fishsteps.pipeline import packaged
from fishsteps.pipeline.graph.scenarios import overridden
from fishsteps.pipeline.runner.run import Run
from fishsteps.pipeline.store.folder import WORK, Folder, RunError, is_result, relative

DATA_KEYS = ("inputs", "analyses")
Answer = TypeVar("Answer")


class Request:
    """One start of Snakemake: by `fishsteps run`, by hand, for a module, or for a spawned job."""

    def __init__(self, workflow: Any, config: dict[str, Any]) -> None:
        self._workflow = workflow
        self.is_module = _ask(lambda: not workflow.modifier.is_main_snakefile(), False)
        self.in_charge = _ask(lambda: workflow.is_main_process, not _typed("--mode"))
        # `fishsteps run` has saved the graph already, and starts Snakemake in its work folder.
        self.wrapped = Path.cwd().name == WORK
        self.deleting = any(word.startswith("--delete-a") for word in sys.argv)
        moved = _ask(lambda: workflow.overwrite_workdir, _typed("--directory", "-d"))
        placed = bool(self.is_module or self.wrapped or moved)
        # Snakemake's own report must be written where the user asked for it.
        stays = placed or bool(_typed("--report"))
        with stopping():
            self.run = self._run(dict(config), placed, stays)
        # From the work folder, no path of a rule holds the user's names, which may have braces.
        self.workdir = None if stays else str(self.run.folder.work)
        self._start = Path(self.workdir or Path.cwd())

    @property
    def shares_process(self) -> bool:
        """Whether jobs run side by side as threads of this process."""
        return self.in_charge and _ask(lambda: self._workflow.cores > 1, False)

    def path(self, path: Path) -> str:
        """A path as the rules name it."""
        return relative(path, self._start).as_posix()

    def use_threads(self) -> None:
        """A group job on a cluster ignores profiles, and would start a Snakemake for each rule."""
        if not (self.is_module and self.in_charge):
            with suppress(AttributeError):
                self._workflow.execution_settings.use_threads = True

    def resolve_targets(self, manifests: Mapping[str, list[str]], ending: str) -> None:
        """Turn the names of our rules, and paths as the user typed them, into the rules' files.

        `manifests` has the files for each pattern. Those of our rules all have this `ending`.
        """
        rules: list[str] = _ask(lambda: [rule.name for rule in self._workflow.rules], [])
        named = any(word in rules or self._result_file(word) != word for word in sys.argv[1:])
        # A plain run names no target. A module's rules do not have their names yet.
        if self.in_charge and (named or self.is_module):
            resolve = partial(self._resolve, manifests, ending)
            _ask(partial(_when_given, self._workflow, "dag_settings", resolve), None)

    def _resolve(self, manifests: Mapping[str, list[str]], ending: str, asked: Any) -> None:
        rules = {rule.name: rule for rule in self._workflow.rules}
        targets: set[str] = set()
        for target in asked.targets:
            if target not in rules:
                targets.add(self._result_file(target))
            elif (pattern := _first_output(rules[target])) in manifests:
                targets.update(manifests[pattern])
            elif pattern.endswith(ending) and not self.is_module:
                message = f"This config gives the rule {target} nothing to do."
                with stopping():
                    raise InputError(Problem(message, "Choose another target."))
            else:
                targets.add(target)
        asked.targets = frozenset(targets)

    def _result_file(self, target: str) -> str:
        root = self.run.folder.root
        name = relative(Path(self.run.started_in, target), root).as_posix()
        if is_result(name) or name.startswith(f"{WORK}/"):
            return self.path(root / name)
        return self.path(root / target) if is_result(target) and not self.is_module else target

    def _run(self, config: dict[str, Any], placed: bool, stays: bool) -> Run:
        if self.wrapped:
            return Run.resume(Folder(Path.cwd().parent))
        out = config.pop("out", None)
        path, changes = self._source(config)
        here = placed or path is None or path.resolve() == packaged.EXAMPLE_CONFIG
        out = Path(str(out or ("results" if here or path is None else path.parent / "results")))
        if stays and set(relative(out, Path.cwd()).as_posix()) & set("{}"):
            message = "Snakemake takes the braces in this name for wildcards."
            raise InputError(Problem(message, "Choose another output folder.", str(out)))
        if not self.in_charge:
            return Run.resume(Folder(Path(os.path.abspath(out))))
        run = Run.of(_config(path, changes), path or Path("config"), out)
        run.folder.create()
        return run

    def _source(self, config: dict[str, Any]) -> tuple[Path | None, dict[str, Any]]:
        """The file from whose folder paths start, if any, and what the config changes in it."""
        if "configfile" in config:
            return Path(config.pop("configfile")), config
        given = _ask(
            lambda: self._workflow.configfiles, _typed("--configfile", "--configfiles")[1:]
        )
        files = list(dict.fromkeys(Path(path).absolute() for path in given))
        if self.is_module:
            if not any(config.get(key) for key in DATA_KEYS):
                remedy = 'Give it `config: {"configfile": "config.yaml"}`, or the config itself.'
                raise InputError(Problem("The fishsteps module was given no stock.", remedy))
            files = [path for path in files if _same_data(_as_snakemake_reads(path), config)][-1:]
            if not files:
                return None, config
        elif not files:
            return packaged.EXAMPLE_CONFIG, config
        elif len(files) > 1:
            message = "Several config files were given, so relative paths have no one meaning."
            raise InputError(Problem(message, "Give one, and put variants under `scenarios`."))
        return files[0], _changes(_as_snakemake_reads(files[0]), config)


def _ask(question: Callable[[], Answer], otherwise: Answer) -> Answer:
    try:
        return question()
    except (AttributeError, TypeError):
        return otherwise


def _typed(*options: str) -> list[str]:
    """The first of these options on the command line, followed by its values."""
    for place, word in enumerate(sys.argv):
        if word.partition("=")[0] in options:
            values = takewhile(lambda value: not value.startswith("-"), sys.argv[place + 1 :])
            return word.split("=", 1) if "=" in word else [word, *values]
    return []


def _as_snakemake_reads(path: Path) -> dict[str, Any]:
    try:
        from snakemake.common.configfile import load_configfile
    except ImportError:
        return yaml.safe_load(path.read_bytes())
    return load_configfile(path)


def _when_given(workflow: Any, field: str, change: Callable[[Any], None]) -> None:
    """Snakemake gives a workflow its targets only after reading the Snakefile, and has no hook."""
    kind: Any = type(workflow)

    def assign(self: Any, name: str, value: Any) -> None:
        if name == field and value is not None:
            _ask(partial(change, value), None)
        kind.__setattr__(self, name, value)

    workflow.__class__ = type(kind.__name__, (kind,), {"__setattr__": assign})
    setattr(workflow, field, getattr(workflow, field))


def _config(path: Path | None, changes: dict[str, Any]) -> Config:
    if path is None:
        return parse_config(changes, "the module's config")
    config = load_config(path)
    return overridden(config, changes, "--config") if changes else config


def _same_data(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return all(one.get(key) == other.get(key) for key in DATA_KEYS)


def _changes(file: Mapping[str, Any], config: Mapping[str, Any]) -> dict[str, Any]:
    """What Snakemake merged into a file's values. The file is then read by our own YAML rules."""
    return {
        key: _changes(file[key], value)
        if isinstance(value, Mapping) and isinstance(file.get(key), Mapping)
        else value
        for key, value in config.items()
        if key not in file or file[key] != value
    }


def _first_output(rule: Any) -> str:
    """Without the constraint that Snakemake has written into our wildcard."""
    return re.sub(r"\{job,.*\}/", "{job}/", str(rule.output[0])) if rule.output else ""


@contextmanager
def stopping() -> Iterator[None]:
    """End Snakemake with our message and exit status, in the place of its traceback."""
    try:
        yield
    except (InputError, RunError) as error:
        print(error, file=sys.stderr)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from error
