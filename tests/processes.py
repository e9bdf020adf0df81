"""Helpers for tests that need a process of their own."""

import os
import sys
import time

import psutil

from engine.interface.errors import InputError
from engine.store.reader import Store

COMMAND = [sys.executable, "-m", "dpd_tui"]
PATIENCE_SECONDS = float(os.environ.get("DPD_TUI_PATIENCE", "120"))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def finished_runs(path):
    try:
        with Store(path) as store:
            return store.finished()
    except InputError:
        return 0


def is_alive(process):
    """One that has ended counts as gone, also where nobody has waited for it yet."""
    try:
        return psutil.Process(process).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
