"""Whose a file is, and how it is named in what users pass on to others."""

import contextlib
import functools
import os
import sysconfig
from pathlib import Path, PureWindowsPath

OUR_ROOT = Path(__file__).parents[2]
OUR_FOLDERS = [OUR_ROOT / name for name in ("dpd_tui", "engine", "stats")]


@functools.cache
def _libraries() -> list[Path]:
    folders = (*OUR_FOLDERS, *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib")))
    return [Path(os.path.realpath(str(each))) for each in folders]


def _is_mesa(folder: Path) -> bool:
    """Also a clone of it. As one of a model's files, it would be imported anew with them."""
    return folder.name == "mesa" and (folder / "datacollection.py").is_file()


@functools.cache
def _installed_in(folder: Path) -> set[str]:
    """The files and folders that pip has put right into this one, as with `--target`."""
    names = set()
    with contextlib.suppress(OSError):
        for record in folder.glob("*.dist-info/RECORD"):
            for line in record.read_text("utf-8", "replace").splitlines():
                names.add(line.partition(",")[0].partition("/")[0])
    return names


@functools.lru_cache(maxsize=4096)
def is_installed(path: str) -> bool:
    """Whether a file belongs to Python, to an installed package or to dpd-tui itself."""
    if path.startswith(("<frozen", "<built-in")):
        return True
    whole = Path(os.path.realpath(path))
    if {"site-packages", "dist-packages"} & set(whole.parts):
        return True
    if any(map(whole.is_relative_to, _libraries())) or any(map(_is_mesa, whole.parents)):
        return True
    return any(part.name in _installed_in(part.parent) for part in (whole, *whole.parents))


def portable(name: object) -> str:
    """A name without the user's folders: from the present folder if it lies there, or bare.

    Any other text stays as it is.
    """
    text = str(name)
    if not PureWindowsPath(text).root:  # it takes both kinds of slash
        return text
    if Path(text).is_relative_to(Path.cwd()):
        return Path(text).relative_to(Path.cwd()).as_posix()
    return PureWindowsPath(text).name
