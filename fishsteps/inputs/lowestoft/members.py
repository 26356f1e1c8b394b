"""Which file of a set holds what: by content code in an index, by SAM's names in a folder."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from os.path import isfile, normpath, relpath
from pathlib import Path, PurePosixPath

from fishsteps.inputs.lowestoft.files import BY_FLEET, UNUSED, File, locate, open_file
from fishsteps.inputs.wording import listed, quoted, suggestion
from fishsteps.messages import InputError, Problem

SAM_NAMES = {
    "cn": "catch",
    "cw": "catch_weight",
    "sw": "stock_weight",
    "nm": "M",
    "mo": "maturity",
    "pf": "F_before_spawning",
    "pm": "M_before_spawning",
    "lf": "landed_fraction",
    "lw": "landings_weight",
    "dw": "discard_weight",
    "survey": "tuning",
}
# Codes 2 to 8 are also the places of their files in an index.
STANDARD = dict(zip(range(2, 9), SAM_NAMES.values(), strict=False))
CODES = STANDARD | {22: "discards", 23: "discard_weight", 25: "total", 26: "total_weight"}
SUFFIX = r"\.(dat\.txt|dat|txt|csv|prn|tun)"
SAM_FILE = re.compile(
    rf"(?P<prefix>.*?)(?P<stem>{'|'.join(SAM_NAMES)})(?P<fleet>_\d{{5}})?{SUFFIX}"
)
LARGEST_UNLISTED_BYTES = 1024**2


@dataclass
class Members:
    """The files of a set. `absent` holds the faults of those that an index names in vain.

    `fleets` has the files of each fleet, where SAM's folder has several. `by_fleet` is the file of
    fleets that fishsteps writes. `unused` has the other files, each with what it seems to hold.
    """

    folder: Path
    label: PurePosixPath
    encoding: str | None
    data: dict[str, Path] = field(default_factory=dict)
    fleets: dict[str, dict[str, Path]] = field(default_factory=dict)
    by_fleet: Path | None = None
    tuning: list[Path] = field(default_factory=list)
    unused: dict[Path, str | None] = field(default_factory=dict)
    absent: dict[str, Problem] = field(default_factory=dict)
    index: File | None = None
    opened: dict[Path, File] = field(default_factory=dict)

    def name(self, path: Path) -> str:
        return PurePosixPath(normpath(self.label / relpath(path, self.folder))).as_posix()

    def open(self, path: Path) -> File:
        if path not in self.opened:
            self.opened[path] = open_file(path, self.name(path), self.encoding)
        return self.opened[path]

    def kind(self, path: Path) -> str | None:
        """None if it is no Lowestoft file."""
        with suppress(InputError, OSError):
            if path.stat().st_size <= LARGEST_UNLISTED_BYTES:
                return self.open(path).kind
        return None

    @cached_property
    def beside(self) -> list[Path]:
        """The files of the folder that could belong to a set."""
        return [
            path
            for path in sorted(self.folder.iterdir())
            if re.fullmatch(rf"(?![.~]|readme|licen[cs]e)(.*{SUFFIX}|[^.]+)", path.name.casefold())
            and path.is_file()
        ]

    @property
    def used(self) -> list[Path]:
        """The files that are read."""
        of_fleets = (path for files in self.fleets.values() for path in files.values())
        return [*self.data.values(), *of_fleets, *self.tuning, *filter(None, [self.by_fleet])]


def find_members(
    path: Path, label: str, tuning: Sequence[str] | None = None, encoding: str | None = None
) -> Members:
    """The set in a folder or an index. A file of catch numbers is a set of one.

    `tuning` names the tuning files to read in place of the set's own.
    """
    if path.is_dir():
        members = Members(path, PurePosixPath(label), encoding)
        _of_folder(members)
    else:
        file = open_file(path, label, encoding)
        members = Members(path.parent, PurePosixPath(label).parent, encoding)
        if file.kind == "index":
            _of_index(members, file)
        elif file.kind == "data":
            members.data["catch"] = path
        elif tuning:
            remedy = "Give the folder or the index as `path`, or remove `tuning`."
            raise InputError(Problem("Is itself a tuning file.", remedy, label))
        else:
            members.tuning = [path]
            return members
    if tuning is not None:
        members.tuning = list(dict.fromkeys(named_file(members, name) for name in tuning))
    if members.index or path.is_dir():
        _sort_the_rest(members)
        found = [path for path, role in members.unused.items() if role == "tuning"]
        if tuning is None and not members.tuning and len(found) == 1:
            members.tuning = found
            del members.unused[found[0]]
    return members


def existing_members(
    path: Path, label: str, tuning: Sequence[str] | None = None, encoding: str | None = None
) -> dict[str, Path]:
    """By name, the other files on which the reading of `path` depends."""
    try:
        members = find_members(path, label, tuning, encoding)
    except InputError:
        return {}
    found = [members.index.path, *listed_in(members.index)] if members.index else []
    found += [*members.used, *members.unused]
    return {members.name(member): member for member in found if member != path}


def listed_in(index: File) -> list[Path]:
    """The files of an index that exist."""
    return list(filter(None, (locate(index, line) for line in index.lines[1:])))


def content_code(file: File) -> int | None:
    """What a data file says it holds: 2 is catch numbers, 6 maturity, 25 total catch numbers."""
    codes = file.lines[0].leading_numbers
    return int(min(codes[1], 999)) if len(codes) > 1 else None


def _of_index(members: Members, index: File) -> None:
    """A file with a content code of its own goes by that. Careless codes go by their place."""
    members.index = index
    codes: dict[int, tuple[Path, int | None]] = {}
    faults: dict[int, Problem] = {}
    for place, line in enumerate(index.lines[1:], start=1):
        if UNUSED.fullmatch(line.text):
            continue
        try:
            if (path := locate(index, line)) is None:
                message = f"The file {quoted(line.text)} is not there."
                raise index.fault(message, "Put it beside the index.", line)
            if members.open(path).kind == "tuning":
                members.tuning.append(path)
            else:
                codes[place] = path, content_code(members.open(path))
        except InputError as error:
            faults[place] = error.problems[0]
    # Some indexes have no line for the landed weight.
    shift = int(1 in codes and codes[1][1] == 2 and codes.get(2, (None, None))[1] != 2)
    count = Counter(code for _, code in codes.values())
    coded = {
        place: code for place, (_, code) in codes.items() if code in CODES and count[code] == 1
    }
    members.data = {CODES[code]: codes[place][0] for place, code in coded.items() if code}
    in_order = all(place + shift == code for place, code in coded.items() if code in STANDARD)
    for place, (path, code) in codes.items():
        role = STANDARD.get(place + shift)
        if place not in coded and role and role not in members.data and in_order:
            members.data[role] = path
        elif place not in coded and (name := SAM_FILE.fullmatch(path.name.casefold())):
            members.data.setdefault(SAM_NAMES[name["stem"]], path)
        elif code in CODES and count[code] > 1 and CODES[code] not in members.data:
            raise index.fault(
                f"Several files have the content code {code}, and their order does not say "
                f"what {quoted(path.name)} holds.",
                "Correct the second number of each file's second line.",
                index.lines[place],
            )
    for place, fault in faults.items():
        role = STANDARD.get(place + shift)
        if place + shift > 1:
            members.absent[role if role and role not in members.data else f"row {place}"] = fault


def _of_folder(members: Members) -> None:
    named = {path: SAM_FILE.fullmatch(path.name.casefold()) for path in members.beside}
    # Where a file was saved again under another suffix, .dat wins.
    found = sorted(
        ((path, name) for path, name in named.items() if name),
        key=lambda pair: pair[0].suffix.lower() != ".dat",
    )
    catches = {name["prefix"]: path for path, name in found[::-1] if name["stem"] == "cn"}
    if "" not in catches and len(catches) != 1:
        indexes = [path for path in members.beside if members.kind(path) == "index"]
        indexes = [path for path in indexes if listed_in(members.open(path))]
        if len(indexes) == 1:
            return _of_index(members, members.open(indexes[0]))
        message = "Holds no cn.dat, SAM's name for the catch numbers."
        if several := [path.name for path in indexes or sorted(catches.values())]:
            message = f"Holds several sets: {listed(several)}."
        remedy = "Give the path of an index, or a folder with one set."
        raise InputError(Problem(message, remedy, members.label.as_posix()))
    prefix = min(catches)
    fleets: dict[str, dict[str, Path]] = {}
    for own in dict.fromkeys([prefix, ""]):
        for path, name in found:
            # A table such as survey.csv may be another input of the run.
            if name["prefix"] == own and (path.suffix.lower() != ".csv" or members.kind(path)):
                files = fleets.setdefault(f"cn{name['fleet'] or ''}", {})
                files.setdefault(SAM_NAMES[name["stem"]], path)
    members.data = dict(fleets.get("cn", {}))
    members.tuning = [members.data.pop("tuning")] if "tuning" in members.data else []
    fleets = {name: files for name, files in sorted(fleets.items()) if "catch" in files}
    members.data |= next(iter(fleets.values()), {})
    members.data.pop("tuning", None)
    members.fleets = fleets if len(fleets) > 1 else {}
    return None


def _sort_the_rest(members: Members) -> None:
    """Say what each file that is not read seems to hold. None if it is of no use to a fit."""
    used = {*members.used, *([members.index.path] if members.index else [])}
    rest = {path: members.kind(path) for path in members.beside if path not in used}
    # What an index beside SAM's files lists is the same stock, laid out for FLR.
    indexes = [members.open(path) for path, kind in rest.items() if kind == "index"]
    twins = {path for index in indexes if not members.index for path in listed_in(index)}
    for path, kind in rest.items():
        name = SAM_FILE.fullmatch(path.name.casefold())
        role = SAM_NAMES[name["stem"]] if name and not name["prefix"] else None
        if kind == "tuning" and members.open(path).title.endswith(BY_FLEET):
            members.by_fleet = path
        elif kind == "tuning":
            members.unused[path] = kind
        elif kind == "data":
            role = role or CODES.get(content_code(members.open(path)) or 0)
            members.unused[path] = None if path in twins else role
        elif path.suffix.lower() != ".csv":
            members.unused[path] = None


def named_file(members: Members, name: str, key: str = "tuning") -> Path:
    """A file under `key`, looked for in the set's folder and then from the config's."""
    written = name.strip().replace("\\", "/")
    depth = 0 if members.label.is_absolute() else len(members.label.parts)
    for folder in (members.folder, [members.folder, *members.folder.parents][depth]):
        if isfile(folder / written):
            return folder / written
    beside = sorted(path.name for path in members.folder.iterdir() if path.is_file())
    for other in beside:
        if other.casefold() == written.casefold():
            return members.folder / other
    remedy = f"{suggestion(written, beside)}Names under `{key}` start from the set's folder."
    raise InputError(Problem(f"The {key} file {quoted(name)} is not there.", remedy))
