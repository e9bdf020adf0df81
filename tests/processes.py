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
    """Waits until a function returns something true. The test fails if that takes too long."""
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)


def finished_runs(path):
    """Returns the number of runs in a store, or 0 if it cannot be opened yet."""
    try:
        with Store(path) as store:
            return store.finished()
    except InputError:
        return 0


def is_alive(pid):
    """Returns whether a process is running. A zombie, which nobody has waited for, is not."""
    try:
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
