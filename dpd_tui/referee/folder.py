"""A package's folder: the list of its files, and how it takes the place of an earlier package."""

import contextlib
import hashlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

from dpd_tui.output.tables.saving import ExistsError
from engine.interface.errors import InputError
from engine.store.connection import looks_like_store

CHECKSUMS = "SHA256SUMS"
SCRIPT = "reproduce.py"
MODEL = "model"
TARGETS = "targets"
_OUR_NAMES = ("report.md", "requirements.txt", SCRIPT, MODEL, TARGETS)
_START_OF_THE_SCRIPT = b'"""Makes all of this package\'s runs and its report again'


def checksum(path: Path) -> str:
    """A file's SHA-256."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def listed(folder: Path) -> dict[str, str]:
    """The checksum of each file that a package lists, its store first."""
    if not (folder / CHECKSUMS).is_file():
        raise InputError(f"{folder} has no {CHECKSUMS}, so it is no package: name a store in it")
    lines = (folder / CHECKSUMS).read_text("utf-8", "replace").splitlines()
    return {name: wanted for wanted, _, name in (line.partition("  ") for line in lines) if name}


def is_within(folder: Path, name: str) -> bool:
    """Whether this name leads to a place in the folder, without a link on the way."""
    return ".." not in Path(name).parts and (folder / name).resolve() == folder.resolve() / name


def _is_a_package(folder: Path) -> bool:
    """Others too keep a list of checksums under that name."""
    if not ((folder / CHECKSUMS).is_file() and (folder / SCRIPT).is_file()):
        return False
    return SCRIPT in listed(folder) and _START_OF_THE_SCRIPT in (folder / SCRIPT).read_bytes()


def _files_of_ours(folder: Path) -> list[str]:
    """Those of a package that we wrote. Raises InputError if one has been changed since."""
    names = []
    for place, (name, wanted) in enumerate(listed(folder).items()):
        top = PurePosixPath(name).parts[0]
        is_the_store = place == 0 and looks_like_store(folder / name)
        is_ours = is_the_store or top in _OUR_NAMES or name.startswith("dpd_tui-")
        if is_ours and is_within(folder, name) and (folder / name).is_file():
            if checksum(folder / name) != wanted:
                raise InputError(
                    f"{folder / name} has been changed since the package was made, and would be "
                    "lost: move it away, or name a new folder"
                )
            names.append(name)
    return names


def _replace(folder: Path, draft: Path) -> None:
    """Puts the draft's files in place of the package's. All else in the folder stays."""
    old = _files_of_ours(folder)
    new = list(listed(draft))
    for name in new:
        if not is_within(folder, name) or (name not in old and os.path.lexists(folder / name)):
            raise InputError(
                f"{folder / name} is no part of the earlier package, and would be lost: move it "
                "away, or name a new folder"
            )
    # In this order, a folder that is left halfway can still be replaced.
    for name in set(old) - {SCRIPT}:
        (folder / name).unlink()
        with contextlib.suppress(OSError):
            for parent in PurePosixPath(name).parents[:-1]:
                (folder / parent).rmdir()
    for name in dict.fromkeys([SCRIPT, CHECKSUMS, *new]):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).replace(folder / name)


@contextlib.contextmanager
def draft_of(folder: Path, force: bool) -> Iterator[Path]:
    """A folder to write a package in. Only once that is whole does it reach the real one."""
    try:
        is_free = not folder.exists() or (folder.is_dir() and not any(folder.iterdir()))
        if not (is_free or _is_a_package(folder)):
            raise InputError(f"{folder} exists, and is no package: name a new folder")
        if not (is_free or force):
            raise ExistsError(folder)
        if not is_free:
            _files_of_ours(folder)  # to refuse before the work
        with tempfile.TemporaryDirectory(prefix=".dpd-tui-", dir=folder.parent) as drafts:
            draft = Path(drafts).resolve() / "new"
            draft.mkdir()
            yield draft
            if is_free:
                with contextlib.suppress(FileNotFoundError):
                    folder.rmdir()
                draft.rename(folder)
            else:
                _replace(folder, draft)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}") from None
