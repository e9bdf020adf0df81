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
REPORT = "report.md"
REQUIREMENTS = "requirements.txt"
MODEL_FOLDER = "model"
TARGETS_FOLDER = "targets"

_NAMES_WE_WRITE = (REPORT, REQUIREMENTS, SCRIPT, MODEL_FOLDER, TARGETS_FOLDER)
_WHEEL_PREFIX = "dpd_tui-"

_START_OF_THE_SCRIPT = b'"""Makes all of this package\'s runs and its report again'
"""How `reproduce.py.txt` begins. Earlier packages are recognised by it, so it must not change."""


def checksum(path: Path) -> str:
    """Returns a file's SHA-256, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def checksums_text(folder: Path, store: Path) -> str:
    """Returns the text that lists the checksum of each file in a folder, with the store first."""
    other_files = sorted(path for path in folder.rglob("*") if path.is_file() and path != store)
    lines = []
    for path in [store, *other_files]:
        lines.append(f"{checksum(path)}  {path.relative_to(folder).as_posix()}\n")
    return "".join(lines)


def listed_checksums(folder: Path) -> dict[str, str]:
    """Returns the checksums that a package lists, by the names of its files, its store first."""
    list_file = folder / CHECKSUMS
    if not list_file.is_file():
        raise InputError(f"{folder} has no {CHECKSUMS}, so it is not a package: name a store in it")

    checksums = {}
    for line in list_file.read_text("utf-8", errors="replace").splitlines():
        listed_checksum, _, name = line.partition("  ")
        if name:
            checksums[name] = listed_checksum
    return checksums


def is_within(folder: Path, name: str) -> bool:
    """Returns whether this name leads to a place in the folder, without a link on the way."""
    if ".." in Path(name).parts:
        return False
    return (folder / name).resolve() == folder.resolve() / name


def _is_a_package(folder: Path) -> bool:
    """Returns whether dpd-tui wrote this folder.

    The list of checksums does not prove that, since other programs keep one under the same name.
    """
    script = folder / SCRIPT
    if not (folder / CHECKSUMS).is_file() or not script.is_file():
        return False
    return SCRIPT in listed_checksums(folder) and _START_OF_THE_SCRIPT in script.read_bytes()


def _is_name_we_write(name: str) -> bool:
    """Returns whether a package can have a file of this name, apart from its store."""
    top_name = PurePosixPath(name).parts[0]
    return top_name in _NAMES_WE_WRITE or name.startswith(_WHEEL_PREFIX)


def _replaceable_files(folder: Path) -> list[str]:
    """Returns the names of the files that dpd-tui wrote in an earlier package.

    Raises InputError if one has been changed since, because replacing it would lose that work.
    """
    names = []
    for index, (name, listed_checksum) in enumerate(listed_checksums(folder).items()):
        path = folder / name
        is_the_store = index == 0 and looks_like_store(path)
        if not (is_the_store or _is_name_we_write(name)):
            continue
        if not (is_within(folder, name) and path.is_file()):
            continue

        if checksum(path) != listed_checksum:
            raise InputError(
                f"{path} has been changed since the package was made, and would be lost: move it "
                "away, or name a new folder"
            )
        names.append(name)
    return names


def _remove_with_empty_parents(folder: Path, name: str) -> None:
    """Removes a file of the package, and each of its folders that this leaves empty."""
    (folder / name).unlink()
    with contextlib.suppress(OSError):  # raised at the first folder that is not empty
        for parent in PurePosixPath(name).parents[:-1]:
            (folder / parent).rmdir()


def _replace_package(folder: Path, draft: Path) -> None:
    """Puts the draft's files in place of the package's. All else in the folder stays."""
    old_names = _replaceable_files(folder)
    new_names = list(listed_checksums(draft))
    for name in new_names:
        is_a_users_file = name not in old_names and os.path.lexists(folder / name)
        if is_a_users_file or not is_within(folder, name):
            raise InputError(
                f"{folder / name} is not part of the earlier package, and would be lost: move it "
                "away, or name a new folder"
            )

    # The script and the checksums are always there, and are renewed first. So a folder that is
    # left halfway is still recognised as a package, and can be replaced.
    for name in set(old_names) - {SCRIPT}:
        _remove_with_empty_parents(folder, name)
    for name in dict.fromkeys([SCRIPT, CHECKSUMS, *new_names]):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (draft / name).replace(folder / name)


def _is_missing_or_empty(folder: Path) -> bool:
    if not folder.exists():
        return True
    return folder.is_dir() and not any(folder.iterdir())


def _check_replaceable(folder: Path, *, force: bool) -> None:
    """Raises an error unless the folder is an unedited package that the user wants replaced."""
    if not _is_a_package(folder):
        raise InputError(f"{folder} exists, and is not a package: name a new folder")
    if not force:
        raise ExistsError(folder)
    _replaceable_files(folder)  # it raises if a file has been edited


@contextlib.contextmanager
def draft_of(folder: Path, *, force: bool) -> Iterator[Path]:
    """Gives a temporary folder to write a package in, and moves that to `folder` once it is whole.

    An earlier package is replaced only with `force`. Any other folder that has files is refused.
    """
    try:
        is_new = _is_missing_or_empty(folder)
        if not is_new:
            _check_replaceable(folder, force=force)

        with tempfile.TemporaryDirectory(prefix=".dpd-tui-", dir=folder.parent) as temporary:
            draft = Path(temporary).resolve() / "new"
            draft.mkdir()
            yield draft

            if is_new:
                with contextlib.suppress(FileNotFoundError):
                    folder.rmdir()
                draft.rename(folder)
            else:
                _replace_package(folder, draft)
    except OSError as error:
        raise InputError(f"cannot write {folder}: {error.strerror}") from None
