"""Saves files so that each appears whole or not at all, and replaces no other unless asked to."""

import contextlib
import os
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

from engine.interface.errors import InputError, quoted

SUFFIXES = {"text": ".txt", "csv": ".csv", "json": ".json", "markdown": ".md", "latex": ".tex"}
"""The suffix of a file in each format of a table."""

_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods")
_PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".gif", ".jpg", ".jpeg", ".eps", ".tif", ".tiff")
_SPECIAL_SUFFIXES = (
    *_WORKBOOK_SUFFIXES,
    *_PICTURE_SUFFIXES,
    ".docx",
    ".html",
    ".parquet",
    ".rds",
    ".zip",
    ".gz",
    ".db",
)
"""The suffixes by which other programs expect a format of their own, and not any plain text."""


class ExistsError(InputError):
    """Raised when saving would replace a file, and the user has not asked for that."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} exists already: name another file, or replace it with --force")


def user_path(text: object) -> Path:
    """Returns the path that a user typed, with `~` expanded. Raises InputError if it is invalid."""
    try:
        path = Path(str(text)).expanduser()
        path.resolve().exists()  # this raises for a name that the system cannot use
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot use the path {quoted(text)}: {reason}") from None
    return path


def check_suffix(path: Path, right_suffix: str) -> None:
    """Raises InputError if the path's suffix promises another kind of file than will be written."""
    suffix = path.suffix.lower()
    if suffix == right_suffix or suffix not in _SPECIAL_SUFFIXES:
        return

    is_workbook = suffix in _WORKBOOK_SUFFIXES
    promised_kind = "a workbook" if is_workbook else f"a {suffix} file"
    advice = f"name it {path.stem}{right_suffix}"
    if is_workbook and right_suffix == ".csv":
        advice += ", which spreadsheets open"
    if suffix in _PICTURE_SUFFIXES:
        advice += ". `dpd-tui plot` makes pictures"
    raise InputError(f"this cannot be written as {promised_kind}: {advice}")


def check_writable(path: Path, overwrite: bool) -> None:
    """Raises InputError if `save` would refuse the path. Call it before any long work."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    if path.is_file() and not overwrite:
        raise ExistsError(path)


def make_folder(path: Path) -> None:
    """Makes a folder and its parents, unless they exist. Raises InputError if it cannot."""
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None


def save(path: Path, content: Iterable[str | bytes], overwrite: bool = False) -> None:
    """Writes the pieces of `content` to a file, with text as UTF-8.

    Raises ExistsError if the file exists and `overwrite` is false, and InputError if the file
    cannot be written.
    """
    check_writable(path, overwrite)
    pieces = _as_bytes(content)
    try:
        is_pipe_or_device = path.exists() and not path.is_file()
        if is_pipe_or_device:
            with path.open("wb") as file:
                file.writelines(pieces)
        else:
            _write_atomically(path.resolve(), pieces, overwrite)
    except FileExistsError:
        raise ExistsError(path) from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _as_bytes(content: Iterable[str | bytes]) -> Iterator[bytes]:
    for piece in content:
        yield piece.encode(errors="replace") if isinstance(piece, str) else piece


def _write_atomically(path: Path, pieces: Iterable[bytes], overwrite: bool) -> None:
    """Writes a hidden draft beside the path, and renames it once it is complete."""
    draft = path.with_name(f".dpd-tui-{secrets.token_hex(4)}.draft")
    try:
        with draft.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if path.exists() and not overwrite:  # it may have appeared while the draft was written
            raise FileExistsError
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def free_name(stem: str, suffix: str, joint: str = "-") -> str:
    """Returns a name that no file in the working directory has: run.csv, or else run-2.csv.

    `joint` goes between the stem and the number.
    """
    name = f"{stem}{suffix}"
    copy_number = 1
    while Path(name).exists():
        copy_number += 1
        name = f"{stem}{joint}{copy_number}{suffix}"
    return name
