"""The folder in which the explorer keeps its sweeps and preferences."""

import os
import time
from pathlib import Path

import platformdirs

from dpd_tui.output.tables.saving import make_folder


def home() -> Path:
    return Path(os.environ.get("DPD_TUI_HOME") or platformdirs.user_data_dir("dpd-tui"))


def new_store_path(stem: str, suffix: str = ".db") -> Path:
    make_folder(folder := home() / "sweeps")
    stamp = time.strftime("%Y-%m-%d-%H%M%S")
    paths = (folder / f"{stamp}{f'-{n}' if n > 1 else ''}-{stem}{suffix}" for n in range(1, 10**6))
    return next(path for path in paths if not path.exists())
