"""Whose a file is, and how it is named in what users pass on to others."""

import functools
import os
import sysconfig
from pathlib import Path, PureWindowsPath

OUR_FOLDERS = [Path(__file__).parents[2] / name for name in ("dpd_tui", "engine", "stats")]


@functools.lru_cache(maxsize=4096)
def is_installed(path: str) -> bool:
    """Whether a file belongs to Python, to an installed package or to dpd-tui itself."""
    if path.startswith(("<frozen", "<built-in")):
        return True
    whole = Path(os.path.realpath(path))
    folders = (*OUR_FOLDERS, *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib")))
    in_packages = {"site-packages", "dist-packages"} & set(whole.parts)
    return bool(in_packages) or any(whole.is_relative_to(os.path.realpath(str(f))) for f in folders)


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
