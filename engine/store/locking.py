"""Keeps a second writer from a store, also on a shared file system that has no locks."""

import contextlib
import errno
import os
from pathlib import Path

import filelock

from engine.interface.errors import InputError

_NO_FLOCK = (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
"""The errors with which a shared file system refuses a lock of the operating system's."""


def _acquire(lock: filelock.BaseFileLock, store: Path) -> filelock.BaseFileLock:
    """Takes the lock and returns it. Raises InputError if another sweep has it."""
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(
            f"{store} is being written by another sweep. If none is running, here or on another "
            f"machine, delete the file {Path(lock.lock_file).name} beside it"
        ) from None
    return lock


def lock_store(store: Path) -> filelock.BaseFileLock:
    """Takes the right to write to a store, and returns the lock. It never waits for that."""
    if not store.parent.is_dir():
        raise InputError(f"cannot write {store}: the folder {store.parent} does not exist")
    lock_file = store.with_name(f".{store.name}.lock")
    lock = filelock.FileLock(lock_file, thread_local=False, fallback_to_soft=False)
    try:
        return _acquire(lock, store)
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise

    # Without the system's locks, the lock is a file that names its process and machine.
    lock_file.unlink(missing_ok=True)
    marker = store.with_name(f".{store.name}.writer")
    return _acquire(filelock.SoftFileLock(marker, thread_local=False), store)


def unlock_store(lock: filelock.BaseFileLock) -> None:
    """Gives up the right to write to a store, and leaves no file behind."""
    if not lock.is_locked:
        return
    if os.name == "posix":  # elsewhere the library removes it
        with contextlib.suppress(OSError):
            Path(lock.lock_file).unlink()
    lock.release()
