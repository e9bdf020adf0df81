"""Opens a store's SQLite file, and puts SQLite's errors into plain words."""

import contextlib
import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path, PurePath
from urllib.parse import quote

from engine.interface.errors import InputError

BUSY_SECONDS = 30
"""How long a query waits while another program writes to the file."""
_NO_LOCKS = ("SQLITE_IOERR_LOCK", "SQLITE_IOERR_RDLOCK")
"""SQLite's errors on a file system that has no locks."""
_DAMAGED_OR_BUSY = ("SQLITE_CORRUPT", "SQLITE_BUSY", "SQLITE_IOERR_SHORT_READ")
"""The errors that SQLite gives only for a file that is a database."""


def sql_name(name: str) -> str:
    """Returns a column's name in quotes, so that SQL takes it whatever characters it has."""
    escaped = name.replace('"', '""')
    return f'"{escaped}"'


def sqlite_uri(path: PurePath) -> str:
    """Returns the URI by which SQLite opens an absolute path.

    `Path.as_uri` would make a network drive's server the URI's authority, which SQLite refuses.
    """
    text = path.as_posix()
    if not text.startswith("/"):  # it starts with a drive's letter
        text = f"/{text}"
    return "file://" + quote(os.fsencode(text), safe="/:")


def _lacks_locks(uri: str) -> bool:
    """Returns whether the file system refuses the lock that SQLite takes for reading."""
    with contextlib.closing(sqlite3.connect(uri, timeout=0, uri=True)) as probe:
        try:
            probe.execute("PRAGMA application_id")
        except sqlite3.Error as error:
            return error.sqlite_errorname in _NO_LOCKS
    return False


def connect(path: Path) -> sqlite3.Connection:
    """Opens a file as a database. If there is no such file, it opens an empty temporary one.

    On a file system without locks, SQLite is told to lock the file by making a folder beside it.
    """
    if not path.is_file():
        return sqlite3.connect("")
    uri = f"{sqlite_uri(path.resolve())}?mode=rw"
    if os.name == "posix" and _lacks_locks(uri):
        uri += "&vfs=unix-dotfile"
    return sqlite3.connect(uri, timeout=BUSY_SECONDS, uri=True)


def connect_to_draft(path: Path) -> sqlite3.Connection:
    """Opens a new file without locks, which it does not need while nobody else knows of it."""
    return sqlite3.connect(f"{sqlite_uri(path.resolve())}?nolock=1", uri=True)


def looks_like_store(path: Path) -> bool:
    """Returns whether a file is an SQLite database, though perhaps a damaged one."""
    # SQLite reads the header for us. To open and close the file would drop this process's locks.
    try:
        with contextlib.closing(connect(path)) as connection:
            connection.execute("SELECT count(*) FROM sqlite_master")
    except sqlite3.Error as error:
        return error.sqlite_errorname.startswith(_DAMAGED_OR_BUSY)
    # SQLite takes a file of one byte or none for an empty database.
    return path.is_file() and path.stat().st_size > 1


def _explain(error: sqlite3.Error, path: object) -> str:
    """Returns what an error of SQLite's means for the user's store."""
    name = getattr(error, "sqlite_errorname", "")
    if name == "SQLITE_NOTADB":
        return f"{path} is no dpd-tui store"
    if name == "SQLITE_READONLY_DBMOVED":
        return f"{path} was deleted or moved while the sweep wrote to it"
    if name.startswith("SQLITE_CORRUPT"):
        return f"the store {path} is damaged: {error}"
    if name == "SQLITE_IOERR_SHORT_READ":
        return f"the store {path} is damaged: it is cut short"
    if name.startswith(("SQLITE_FULL", "SQLITE_IOERR")):
        return (
            f"cannot write {path}: {error}. Is the disk full? Finished runs are kept, "
            "and the same command resumes"
        )
    if name.startswith("SQLITE_BUSY") and Path(f"{path}.lock").is_dir():
        return (
            f"the store {path} is locked. If no program is using it, here or on another machine, "
            f"delete the empty folder {path}.lock"
        )
    return f"cannot use the store {path}: {error}"


@contextlib.contextmanager
def store_errors(path: object) -> Iterator[None]:
    """Raises an InputError in place of an error of SQLite's."""
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(_explain(error, path)) from None
