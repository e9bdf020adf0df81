"""Tells a user's files from installed ones, and names files without revealing private folders."""

import contextlib
import functools
import os
import sysconfig
from pathlib import Path, PureWindowsPath

OUR_ROOT = Path(__file__).parents[2]
"""The folder that holds dpd-tui's packages."""
OUR_FOLDERS = [OUR_ROOT / name for name in ("dpd_tui", "engine", "stats")]

_PACKAGE_FOLDER_NAMES = {"site-packages", "dist-packages"}


@functools.cache
def _library_folders() -> list[Path]:
    """Returns the real paths of dpd-tui's packages and of Python's standard library."""
    folders = [*OUR_FOLDERS, sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib")]
    return [Path(os.path.realpath(str(folder))) for folder in folders]


def _is_mesa(folder: Path) -> bool:
    """Whether a folder is the package Mesa, even in a clone that is not installed.

    If Mesa counted among a model's own files, it would be imported anew with them.
    """
    return folder.name == "mesa" and (folder / "datacollection.py").is_file()


@functools.cache
def _names_installed_in(folder: Path) -> set[str]:
    """Returns the files and folders that pip has put right into this one, as with `--target`."""
    names = set()
    with contextlib.suppress(OSError):
        for record in folder.glob("*.dist-info/RECORD"):
            for line in record.read_text("utf-8", "replace").splitlines():
                installed_path = line.partition(",")[0]
                names.add(installed_path.partition("/")[0])
    return names


@functools.lru_cache(maxsize=4096)
def is_installed(path: str) -> bool:
    """Whether a file belongs to Python, to an installed package or to dpd-tui itself."""
    if path.startswith(("<frozen", "<built-in")):
        return True

    real_path = Path(os.path.realpath(path))
    if _PACKAGE_FOLDER_NAMES & set(real_path.parts):
        return True
    if any(real_path.is_relative_to(folder) for folder in _library_folders()):
        return True
    if any(_is_mesa(folder) for folder in real_path.parents):
        return True

    file_and_folders = (real_path, *real_path.parents)
    return any(part.name in _names_installed_in(part.parent) for part in file_and_folders)


def portable_name(name: object) -> str:
    """Returns a path without the user's private folders, for what may be passed on to others.

    An absolute path is made relative to the present folder if it lies there, and is otherwise cut
    down to the file's name. Any other text stays as it is.
    """
    text = str(name)
    windows_path = PureWindowsPath(text)  # it understands both kinds of slash
    if not windows_path.root:
        return text

    path = Path(text)
    if path.is_relative_to(Path.cwd()):
        return path.relative_to(Path.cwd()).as_posix()
    return windows_path.name
