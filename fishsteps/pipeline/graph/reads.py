"""The jobs that read raw files, one for each file of each input."""

from collections.abc import Mapping
from dataclasses import replace
from os.path import abspath, expanduser, isdir
from pathlib import Path
from typing import Any

from fishsteps.inputs.config.load import expand_paths, joined_files, parts_of
from fishsteps.inputs.config.schema import Config
from fishsteps.inputs.config.sources import Source
from fishsteps.messages import InputError
from fishsteps.pipeline.graph.job import Job, pick

# Tables that are in memory and in no file: their bytes, by the path that the config gives them.
Held = Mapping[str, bytes]
SURVEY_INPUTS = ("survey_hauls", "survey_lengths", "survey_fish", "survey_strata")
# An input in a format of its own: the step that reads it, and the inputs that it stands for.
FORMATS = {
    "datras": ("read_datras", SURVEY_INPUTS[:3]),
    "lowestoft": ("read_lowestoft", ("catch_at_age", "indices", "biology")),
}


def read_jobs(config: Config, folder: Path, held: Held | None = None) -> list[Job]:
    """A job for each file of each input. Files that cannot be found make a job with problems."""
    kinds = [kind for kind, source in config.inputs if source]
    return [job for kind in kinds for job in _input_jobs(config, kind, folder, held or {})]


def _input_jobs(config: Config, kind: str, folder: Path, held: Held) -> list[Job]:
    if parts := parts_of(config, kind):
        return [
            replace(job, name=f"{job.name}:part {number}")
            for number, part in enumerate(parts, start=1)
            for job in _file_jobs(config, kind, part, folder, held)
        ]
    return _file_jobs(config, kind, getattr(config.inputs, kind), folder, held)


def _file_jobs(config: Config, kind: str, source: Source, folder: Path, held: Held) -> list[Job]:
    try:
        if kind == "lowestoft":
            return [_set_job(config, *found) for found in _sets(source, folder)]
        frames = {name: held[name] for name in source.path if name in held}
        found = [] if frames else expand_paths(source, folder)
        paths = {label: str(path) for path, label in found}
        if kind == "datras":
            # One job for all, since a download may have a file for each type of record.
            label = next(iter(paths)) + f" and {len(paths) - 1} more" * (len(paths) > 1)
            return [_job(config, kind, source, label, paths, path=paths)]
        parents = {label: str(path) for path, label in joined_files(source, folder)}
        home = {"folder": str(folder)} if parents else {}
        return [
            _job(config, kind, source, label, {label: path} | parents, path=path, **home)
            for label, path in paths.items()
        ] + [
            _job(config, kind, source, label, parents, path=table, **home)
            for label, table in frames.items()
        ]
    except InputError as error:
        job = _job(config, kind, source, "", {})
        return [replace(job, name=f"read:{kind}", problems=error.problems)]


def _job(
    config: Config,
    kind: str,
    source: Source,
    label: str,
    files: dict[str, str],
    **arguments: Any,
) -> Job:
    step, gives = FORMATS.get(kind, ("read", (kind,)))
    # The reader doubts the usual `length_is` only where the config does not confirm it.
    unsaid = {"length_is"} - source.model_fields_set
    unsaid |= {"last_age_is_plus", "sd"} if kind == "assessment" else set()
    settings = {
        f"inputs.{kind}": source.model_dump(mode="json", exclude={"path", "parts", *unsaid})
    }
    return Job(
        f"read:{kind}:{label}",
        step,
        f"read {label}" + (f", sheet {source.sheet}" if source.sheet else ""),
        settings | pick(config, "length_unit", "years"),
        arguments=arguments | {"label": label} | ({"kind": kind} if step == "read" else {}),
        files=files,
        gives=gives,
    )


def is_whole_set(config: Config, folder: Path) -> bool:
    """Whether the config has a Lowestoft set with tuning series, and neither fleet nor effort."""
    from fishsteps.inputs.lowestoft.members import find_members

    source = config.inputs.lowestoft
    if source is None or source.fleet is not None or config.inputs.effort:
        return False
    try:
        sets = [
            find_members(*found, source.tuning, source.encoding) for found in _sets(source, folder)
        ]
    except InputError:
        return False
    return any(members.data and members.tuning for members in sets)


def _sets(source: Source, folder: Path) -> list[tuple[Path, str]]:
    """The folders and files that the input names, with their labels."""
    names = {written: written.strip().replace("\\", "/") for written in source.path}
    paths = {written: Path(abspath(folder), expanduser(name)) for written, name in names.items()}
    folders = [(path, Path(names[w]).as_posix()) for w, path in paths.items() if isdir(path)]
    files = [written for written, path in paths.items() if not isdir(path)]
    if folders and not files:
        return folders
    return folders + expand_paths(source.model_copy(update={"path": files}), folder)


def _set_job(config: Config, path: Path, label: str) -> Job:
    from fishsteps.inputs.lowestoft.members import existing_members, find_members, named_file

    inputs, source = config.inputs, config.inputs.lowestoft
    assert source is not None
    if path.is_dir() or source.tuning:
        find_members(path, label, source.tuning, source.encoding)
    files = {} if path.is_dir() else {label: path}
    files |= existing_members(path, label, source.tuning, source.encoding)
    # With effort, Stamper's fit is the default, and it needs the catch numbers alone.
    integrated = config.fit.method not in (None, "gls", "ols") or inputs.indices or inputs.biology
    whole = source.fleet is None and bool(integrated or not inputs.effort)
    read = {name: str(file) for name, file in files.items()}
    more = {}
    if source.sam_config:
        members = find_members(path, label, source.tuning, source.encoding)
        file = named_file(members, source.sam_config, "sam_config")
        read[members.name(file)] = str(file)
        more["sam_config"] = [str(file), members.name(file)]
    return _job(config, "lowestoft", source, label, read, path=str(path), whole=whole, **more)
