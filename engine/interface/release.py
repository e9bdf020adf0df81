"""Identifies the exact code of this copy of dpd-tui, even between two releases."""

import contextlib
import functools
import hashlib
import json
import os
import subprocess
from importlib import metadata
from pathlib import Path

from engine.interface.paths import OUR_FOLDERS, OUR_ROOT

_SUFFIXES = (".py", ".txt", ".csv", ".tcss", ".typed")
_HASH_DIGITS = 12
_GIT_SECONDS = 10


def source_files() -> dict[str, bytes]:
    """Returns the content of each of dpd-tui's files, by its name in an installation."""
    files = {}
    for folder in OUR_FOLDERS:
        for parent, _, names in os.walk(folder):  # three times as quick as `rglob`
            prefix = Path(parent).relative_to(OUR_ROOT).as_posix()
            for name in names:
                if name.endswith(_SUFFIXES) and not name.startswith("."):
                    content = Path(parent, name).read_bytes()
                    # git may have changed the line ends for Windows.
                    files[f"{prefix}/{name}"] = content.replace(b"\r\n", b"\n")
    return dict(sorted(files.items()))


@functools.cache
def source_hash() -> str:
    """Returns the first digits of a SHA-256 of all of dpd-tui's files."""
    digest = hashlib.sha256()
    for name, content in source_files().items():
        digest.update(f"{name} {len(content)}\n".encode())
        digest.update(content)
    return digest.hexdigest()[:_HASH_DIGITS]


def distribution() -> metadata.Distribution | None:
    """Returns pip's record of this copy of dpd-tui, or None if it has none, as for a clone."""
    distributions = metadata.distributions(name="dpd-tui", path=[str(OUR_ROOT)])
    return next(iter(distributions), None)


def _commit_of_clone() -> str:
    """Returns the commit that is checked out, or an empty text if files were edited since."""
    command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "--"]
    command += [folder.name for folder in OUR_FOLDERS]
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        status = subprocess.check_output(
            command,
            cwd=OUR_ROOT,
            stdin=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            timeout=_GIT_SECONDS,
        )
        lines = status.decode(errors="replace").splitlines()
        is_edited = any(not line.startswith("#") for line in lines)
        if lines and not is_edited:
            return lines[0].removeprefix("# branch.oid ")
    return ""


@functools.cache
def commit() -> str:
    """Returns the git commit that has this code, or an empty text if that is not known."""
    installed = distribution()
    if installed:
        origin = json.loads(installed.read_text("direct_url.json") or "{}")
        repository = origin.get("vcs_info", {})
        return str(repository.get("commit_id", ""))
    if (OUR_ROOT / ".git").exists():
        return _commit_of_clone()
    return ""
