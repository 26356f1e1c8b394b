"""Name each job's result by everything it depends on, so that a stale one is never found.

That includes its code, whose hash is blind to comments, docstrings and layout.
"""

import ast
import json
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from fishsteps.pipeline.graph.job import Job, Jobs
from fishsteps.pipeline.graph.summary import versions
from fishsteps.pipeline.packaged import PACKAGE
from fishsteps.pipeline.store.files import checksum

SHARED_CODE = ("fishsteps.pipeline.call", "fishsteps.pipeline.store.stages")
# These hold nothing that a step's result depends on, and the first imports everything on demand.
IGNORED = {"fishsteps"}
# Few, since a fingerprint is part of many paths and Windows limits their length.
DIGITS = 12


class CodeHashes:
    """Hashes modules with all that they import. `memo` spares parsing a source seen before."""

    def __init__(self, memo: dict[str, Any], package: Path = PACKAGE) -> None:
        self.memo: dict[str, Any] = {}
        self._earlier = memo
        self._package = package
        self._modules: dict[str, tuple[dict[str, str], list[str]]] = {}

    def of(self, modules: Iterable[str]) -> dict[str, str]:
        """A hash for each source file and package data file that `modules` can reach."""
        hashes: dict[str, str] = {}
        waiting, seen = list(modules), set(IGNORED)
        while waiting:
            if (name := waiting.pop()) not in seen:
                seen.add(name)
                if name not in self._modules:
                    self._modules[name] = self._describe(name)
                own, imports = self._modules[name]
                hashes |= own
                waiting += imports
        return dict(sorted(hashes.items()))

    def _describe(self, name: str) -> tuple[dict[str, str], list[str]]:
        stem = self._package.joinpath(*name.split(".")[1:])
        parent = name.rpartition(".")[0]
        files = {}
        if (path := stem / "__init__.py").is_file():
            package = name
            files = {self._label(data): _digest(data.read_bytes()) for data in _data_files(stem)}
        elif (path := stem.with_suffix(".py")).is_file():
            package = parent
        else:
            return {}, []
        source = path.read_bytes()
        key = _digest(package.encode() + source)
        self.memo[key] = self._earlier.get(key) or _parse(source, package)
        digest, imports = self.memo[key]
        return files | {self._label(path): digest}, [*imports, parent]

    def _label(self, path: Path) -> str:
        return path.relative_to(self._package.parent).as_posix()


def recipes(jobs: Jobs, digests: dict[str, str], code: CodeHashes) -> dict[str, dict[str, Any]]:
    """For each job, what decides its result, and under "fingerprint" one hash of all that."""
    libraries = {name: number for name, number in versions().items() if name != "fishsteps"}
    made: dict[str, dict[str, Any]] = {}
    prints: dict[str, str] = {}
    for name, job in jobs.items():
        drawing = (
            ("matplotlib", "jinja2", "python-docx", "resvg-py") if job.step == "report" else ()
        )
        recipe = {
            "step": job.step,
            "settings": job.settings,
            "arguments": _portable(job.arguments, job),
            "files": {label: digests[label] for label in job.files},
            "code": code.of([job.module, *job.modules, *SHARED_CODE]),
            "versions": libraries | {library: metadata.version(library) for library in drawing},
            "needs": job.needs_as(prints),
        }
        prints[name] = _digest(json.dumps(recipe).encode())
        made[name] = recipe | {"fingerprint": prints[name]}
    return made


def _portable(value: Any, job: Job) -> Any:
    """Leave out where the raw files are, so that a project can be moved without a rerun."""
    if isinstance(value, dict):
        return {key: _portable(item, job) for key, item in value.items() if key != "folder"}
    if isinstance(value, list):
        return [_portable(item, job) for item in value]
    return None if value in job.files.values() else value


def _digest(data: bytes) -> str:
    return checksum(data)[:DIGITS]


def _data_files(folder: Path) -> Iterator[Path]:
    for path in folder.iterdir():
        if path.name.startswith((".", "__pycache__")) or path.name.endswith((".py", ".pyc", "~")):
            continue
        if path.is_file():
            yield path
        elif path.is_dir() and not (path / "__init__.py").exists():
            yield from _data_files(path)


@cache
def _parse(source: bytes, package: str) -> tuple[str, list[str]]:
    """One walk of the syntax tree gives both its hash and the package's modules it imports."""
    words: list[str] = []
    imports: set[str] = set()
    waiting: list[Any] = [ast.parse(source)]
    while waiting:
        node = waiting.pop()
        if isinstance(node, list):
            kept = [item for item in node if not _inert(item)]
            words.append(f"[{len(kept)}")
            waiting += kept
        elif isinstance(node, ast.AST):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imports.update(_imported(node, package))
            words.append(type(node).__name__)
            waiting += [getattr(node, field, None) for field in node._fields]
        else:
            words.append(repr(node))
    ours = sorted(name for name in imports if name.startswith("fishsteps."))
    return _digest(" ".join(words).encode()), ours


def _inert(node: object) -> bool:
    """Whether a statement does nothing when run: a docstring, or imports for the type checker."""
    if isinstance(node, ast.If):
        return getattr(node.test, "id", "") == "TYPE_CHECKING" and not node.orelse
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _imported(node: ast.Import | ast.ImportFrom, package: str) -> list[str]:
    if isinstance(node, ast.Import):
        return [alias.name for alias in node.names]
    base = package.rsplit(".", node.level - 1)[0] if node.level else ""
    module = ".".join(part for part in (base, node.module) if part)
    return [module, *(f"{module}.{alias.name}" for alias in node.names)]
