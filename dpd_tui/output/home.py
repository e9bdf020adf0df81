"""The folder in which the explorer keeps its sweeps, runs and preferences."""

import os
import time
from pathlib import Path

import platformdirs

from dpd_tui.output.tables.saving import make_folder
from engine.interface.folders import can_write_in, private_temporary_folder

_IN_THE_PRESENT_FOLDER = "dpd-tui-data"


def usual_home() -> Path:
    """The folder that the user has named, or else their data folder."""
    try:
        return Path(os.environ.get("DPD_TUI_HOME") or platformdirs.user_data_dir("dpd-tui"))
    except RuntimeError:  # a container's user may have no home, which is as good as a read-only one
        return Path(os.devnull)


def sweeps_folder() -> Path:
    """Where new sweeps go. For a read-only data folder, the present or a temporary one serves."""
    usual = usual_home() / "sweeps"
    if os.environ.get("DPD_TUI_HOME") or can_write_in(usual):
        return usual
    here = Path(_IN_THE_PRESENT_FOLDER, "sweeps").absolute()
    if can_write_in(here):
        return here
    temporary = private_temporary_folder()
    if temporary:
        return temporary / "sweeps"
    return usual


def runs_folder() -> Path:
    """Where the runs go that are kept on quitting."""
    return sweeps_folder().with_name("runs")


def new_store_path(stem: str, suffix: str = ".db") -> Path:
    """A name among the kept sweeps that no file has yet."""
    folder = sweeps_folder()
    make_folder(folder)
    stamp = time.strftime("%Y-%m-%d-%H%M%S")
    paths = (folder / f"{stamp}{f'-{n}' if n > 1 else ''}-{stem}{suffix}" for n in range(1, 10**6))
    return next(path for path in paths if not path.exists())
