"""Helpers for tests that need a process of their own."""

import os
import sys
import time

from engine.errors import InputError
from engine.sweep.store import Store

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
