"""Files appear whole or not at all, and replace nothing unasked."""

import contextlib
import itertools
import os
import secrets
from collections.abc import Iterable
from pathlib import Path

from engine.interface.errors import InputError, quoted

SUFFIXES = {"text": ".txt", "csv": ".csv", "json": ".json", "markdown": ".md", "latex": ".tex"}
_WORKBOOKS = (".xlsx", ".xls", ".ods")
_PICTURES = (".png", ".svg", ".pdf", ".gif", ".jpg", ".jpeg", ".eps", ".tif", ".tiff")
_OTHER_KINDS = (*_WORKBOOKS, *_PICTURES, ".docx", ".html", ".parquet", ".rds", ".zip", ".gz", ".db")


class ExistsError(InputError):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} exists already: name another file, or replace it with --force")


def user_path(text: object) -> Path:
    try:
        path = Path(str(text)).expanduser()
        path.resolve().exists()
    except (OSError, RuntimeError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot use the path {quoted(text)}: {reason}") from None
    return path


def check_suffix(path: Path, wanted: str) -> None:
    """Refuses a name that promises another kind of file."""
    suffix = path.suffix.lower()
    if suffix in _OTHER_KINDS and suffix != wanted:
        hint = ", which spreadsheets open" if suffix in _WORKBOOKS and wanted == ".csv" else ""
        hint += ". `dpd-tui plot` makes pictures" if suffix in _PICTURES else ""
        kind = "a workbook" if suffix in _WORKBOOKS else f"a {suffix} file"
        raise InputError(f"this cannot be written as {kind}: name it {path.stem}{wanted}{hint}")


def check_writable(path: Path, overwrite: bool) -> None:
    """Before long work, so that none is wasted."""
    if path.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if not path.parent.is_dir():
        raise InputError(f"cannot write {path}: the folder {path.parent} does not exist")
    if path.is_file() and not overwrite:
        raise ExistsError(path)


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from None


def save(path: Path, content: Iterable[str | bytes], overwrite: bool = False) -> None:
    check_writable(path, overwrite)
    parts = (each.encode(errors="replace") if isinstance(each, str) else each for each in content)
    try:
        if path.exists() and not path.is_file():  # a pipe or a device is written, not replaced
            with path.open("wb") as file:
                file.writelines(parts)
        else:
            _replace(path.resolve(), parts, overwrite)
    except FileExistsError:
        raise ExistsError(path) from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _replace(path: Path, parts: Iterable[bytes], overwrite: bool) -> None:
    draft = path.with_name(f".dpd-tui-{secrets.token_hex(4)}.draft")
    try:
        with draft.open("xb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        if path.exists() and not overwrite:
            raise FileExistsError
        draft.replace(path)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def free_name(stem: str, suffix: str, joint: str = "-") -> str:
    """One that no file in the present folder has."""
    names = (f"{stem}{f'{joint}{n}' if n > 1 else ''}{suffix}" for n in itertools.count(1))
    return next(name for name in names if not Path(name).exists())
