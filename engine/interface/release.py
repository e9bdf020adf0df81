"""Tells exactly which code of dpd-tui this is, also between two releases."""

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
    """The content of each of dpd-tui's files, by its name in an installation."""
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
    """The start of a SHA-256 of those files."""
    digest = hashlib.sha256()
    for name, content in source_files().items():
        digest.update(f"{name} {len(content)}\n".encode())
        digest.update(content)
    return digest.hexdigest()[:_HASH_DIGITS]


def distribution() -> metadata.Distribution | None:
    """What pip has noted of this very copy. A clone has nothing of the kind."""
    return next(iter(metadata.distributions(name="dpd-tui", path=[str(OUR_ROOT)])), None)


def _commit_of_clone() -> str:
    """The commit that is checked out, or nothing if dpd-tui's files have been edited since."""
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
    """The git commit that has this code, or nothing if that is not known."""
    installed = distribution()
    if installed:
        origin = json.loads(installed.read_text("direct_url.json") or "{}")
        return str(origin.get("vcs_info", {}).get("commit_id", ""))
    if (OUR_ROOT / ".git").exists():
        return _commit_of_clone()
    return ""
