"""Copy finished results into the output folder: all of them, or none."""

import os
import shutil
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from fishsteps.messages import Problem, refuse
from fishsteps.pipeline.store.files import checked_bytes, read_manifest, replace
from fishsteps.pipeline.store.folder import COMPARISON, Folder, RunError, is_result
from fishsteps.pipeline.store.ledger import Ledger, checksum_of

# These are the first to go and the last to come, so a folder that has them holds one run's results.
HEADS = ("summary.json", "report.html")


def stored_results(stages: Iterable[Path]) -> dict[str, tuple[Path, dict]]:
    """The stage that holds each result file, with its manifest, by the file's published name."""
    manifests = {place: read_manifest(place) for place in stages}
    return {
        name: (place, manifest)
        for place, manifest in manifests.items()
        for name in manifest["files"]
        if is_result(name)
    }


def publish(folder: Folder, stages: Iterable[Path], config: str) -> dict[str, str]:
    """Put the stages' result files in the place of the earlier ones, and give their checksums.

    A file whose bytes are the same keeps its time stamp. One that was edited is moved to replaced/.
    """
    stored, earlier = stored_results(stages), Ledger.of(folder)
    wanted = {name: manifest["files"][name] for name, (_, manifest) in stored.items()}
    found = {name: checksum_of(folder.root / name) for name in {*wanted, *earlier.files}}
    stale = [name for name in earlier.files if name not in wanted and found[name]]
    respelt = _respelt(folder.root, [name for name in wanted if found[name]], stale)
    found |= dict.fromkeys(respelt)
    changed = [name for name in wanted if found[name] != wanted[name]]
    _refuse_others_files(folder, [name for name in changed if name not in respelt], earlier)
    if changed or stale:
        names = [*(name for name in changed if name not in HEADS), *HEADS]
        staging = folder.work / "staging"
        shutil.rmtree(staging, ignore_errors=True)
        try:
            for name in names:
                place, manifest = stored[name]
                _beneath(staging / "new", name).write_bytes(checked_bytes(place, name, manifest))
            for name in {*changed, *stale}:
                if found[name] and found[name] not in earlier.files[name]:
                    _keep_edited(folder, name)
            # Whenever the process dies, every file that is there must be known as ours.
            both = {name: [*earlier.files.get(name, []), wanted.get(name, "")] for name in found}
            Ledger(both, earlier.config).save(folder)
            _swap(folder.root, staging, names, stale)
            with suppress(OSError):
                (folder.root / COMPARISON).unlink()
        finally:
            shutil.rmtree(staging, ignore_errors=True)
    Ledger({name: [digest] for name, digest in wanted.items()}, config).save(folder)
    return wanted


def intact(folder: Folder, published: Mapping[str, str]) -> bool:
    """Whether the folder holds just these files, by name and checksum."""
    return set(published) == set(Ledger.of(folder).files) and all(
        checksum_of(folder.root / name) == digest for name, digest in published.items()
    )


def _respelt(root: Path, names: list[str], stale: list[str]) -> list[str]:
    """The names under which a stale file is found, on a disk that ignores case or accents' form."""

    def folded(name: str) -> str:
        return unicodedata.normalize("NFD", name).casefold()

    old = {folded(name): root / name for name in stale}
    return [n for n in names if folded(n) in old and old[folded(n)].samefile(root / n)]


def _refuse_others_files(folder: Folder, names: list[str], earlier: Ledger) -> None:
    refuse(
        Problem(
            "A result has this name, but fishsteps did not write this file. Nothing was replaced.",
            "Move or rename it, or choose another output folder.",
            str(folder.root / name),
        )
        for name in names
        if name not in earlier.files and os.path.lexists(folder.root / name)
    )


def _keep_edited(folder: Folder, name: str) -> None:
    copy = first = _beneath(folder.replaced, name)
    number = 1
    while copy.exists() and checksum_of(copy) != checksum_of(folder.root / name):
        number += 1
        copy = first.with_stem(f"{first.stem}-{number}")
    shutil.copyfile(folder.root / name, copy)


def _swap(root: Path, staging: Path, names: list[str], stale: list[str]) -> None:
    """Replace and remove files. If one will not go, put back those that went."""
    touched: list[str] = []
    try:
        for name in [*reversed(HEADS), *stale]:
            if (root / name).exists():
                replace(root / name, staging / str(len(touched)))
                touched.append(name)
            # An empty folder goes at once, so that it can come back under another spelling.
            with suppress(OSError):
                for parent in Path(name).parents[:-1]:
                    (root / parent).rmdir()
        for name in names:
            if (root / name).exists():
                shutil.copy2(root / name, staging / str(len(touched)))
            replace(staging / "new" / name, _beneath(root, name))
            touched.append(name)
    except OSError as error:
        for number, done in reversed(list(enumerate(touched))):
            if (old := staging / str(number)).exists():
                replace(old, _beneath(root, done))
            else:
                (root / done).unlink()
        raise RunError(
            f"{root / name} cannot be replaced ({error.strerror}). If it is open in Excel or "
            "another program, close it and run again. The earlier results are as they were."
        ) from None


def _beneath(folder: Path, name: str) -> Path:
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    return folder / name
