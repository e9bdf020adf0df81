"""The folder in which the explorer keeps its sweeps, runs and preferences."""

import os
import time
from pathlib import Path

import platformdirs

from dpd_tui.output.tables.saving import make_folder
from engine.interface.folders import can_write_in, private_temporary_folder

_LOCAL_FOLDER_NAME = "dpd-tui-data"
"""The folder that is made in the working directory when the user's data folder is read-only."""


def usual_home() -> Path:
    """Returns the folder that DPD_TUI_HOME names, or else the user's data folder."""
    try:
        return Path(os.environ.get("DPD_TUI_HOME") or platformdirs.user_data_dir("dpd-tui"))
    except RuntimeError:
        # A container's user may have no home folder, which is treated like a read-only one.
        return Path(os.devnull)


def sweeps_folder() -> Path:
    """Returns the folder for new sweeps.

    If the user's data folder is read-only, it is in the working directory, or failing that in a
    temporary folder. A folder that DPD_TUI_HOME names is always used.
    """
    usual_folder = usual_home() / "sweeps"
    if os.environ.get("DPD_TUI_HOME") or can_write_in(usual_folder):
        return usual_folder

    local_folder = Path(_LOCAL_FOLDER_NAME, "sweeps").absolute()
    if can_write_in(local_folder):
        return local_folder

    temporary_folder = private_temporary_folder()
    if temporary_folder:
        return temporary_folder / "sweeps"
    return usual_folder


def cache_folder() -> Path:
    """Returns the folder for what only saves time. It is within any that DPD_TUI_HOME names."""
    if os.environ.get("DPD_TUI_HOME"):
        return usual_home() / "cache"
    try:
        return Path(platformdirs.user_cache_dir("dpd-tui"))
    except RuntimeError:  # the user has no home folder
        return Path(os.devnull)


def runs_folder() -> Path:
    """Returns the folder in which the explorer saves its runs when it quits."""
    return sweeps_folder().with_name("runs")


def new_store_path(stem: str, suffix: str = ".db") -> Path:
    """Returns an unused, dated path in the folder of sweeps, and makes that folder if need be."""
    folder = sweeps_folder()
    make_folder(folder)

    timestamp = time.strftime("%Y-%m-%d-%H%M%S")
    path = folder / f"{timestamp}-{stem}{suffix}"
    copy_number = 1
    while path.exists():
        copy_number += 1
        path = folder / f"{timestamp}-{copy_number}-{stem}{suffix}"
    return path
