"""Finds a place to write where the usual one is read-only."""

import os
import stat
import sys
import tempfile
from pathlib import Path


def can_write_in(folder: Path) -> bool:
    """Whether files can be written in a folder. If it does not exist, whether it can be made."""
    for candidate in (folder, *folder.parents):
        if os.path.lexists(candidate):
            return os.access(candidate, os.W_OK | os.X_OK) and candidate.is_dir()
    return False


def private_temporary_folder() -> Path | None:
    """Returns a temporary folder that outlasts this process, and that no other user can write in.

    It returns None if there can be no such folder, as when another user has taken its name.
    """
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

    is_this_users = status.st_uid == os.getuid()
    is_shared = status.st_mode & (stat.S_IRWXG | stat.S_IRWXO)
    if is_this_users and stat.S_ISDIR(status.st_mode) and not is_shared:
        return folder
    return None
