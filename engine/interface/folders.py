"""Finds a place to write where the usual one is read-only."""

import os
import stat
import sys
import tempfile
from pathlib import Path


def can_write_in(folder: Path) -> bool:
    """Whether files can be made in a folder, once it has been made itself if need be."""
    for candidate in (folder, *folder.parents):
        if os.path.lexists(candidate):
            return os.access(candidate, os.W_OK | os.X_OK) and candidate.is_dir()
    return False


def private_temporary_folder() -> Path | None:
    """A temporary folder that outlasts this process, and in which no other user can write."""
    try:
        if sys.platform == "win32":  # each user has a temporary folder of their own there
            folder = Path(tempfile.gettempdir(), "dpd-tui")
            folder.mkdir(exist_ok=True)
            return folder
        folder = Path(tempfile.gettempdir(), f"dpd-tui-{os.getuid()}")
        folder.mkdir(mode=stat.S_IRWXU, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_shared = status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    if status.st_uid == os.getuid() and stat.S_ISDIR(status.st_mode) and not is_shared:
        return folder
    return None
