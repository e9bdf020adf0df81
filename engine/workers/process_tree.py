"""Ends or slows a process together with all that it has started, on every system."""

import contextlib
import os
import signal
import sys

import psutil

_LOW_NICENESS = 15
"""The priority of background work on POSIX, where 0 is usual and 19 is the lowest."""


def _process_and_descendants(pid: int) -> list[psutil.Process]:
    """Returns a process and its descendants, each before its children."""
    try:
        process = psutil.Process(pid)
        return [process, *process.children(recursive=True)]
    except psutil.Error:
        return []


def lower_priority(pid: int) -> None:
    """Lowers the priority of a process and its descendants. This cannot be undone."""
    if sys.platform == "win32":
        priority = psutil.BELOW_NORMAL_PRIORITY_CLASS
    else:
        priority = max(_LOW_NICENESS, os.nice(0))
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(pid)
        process.nice(priority)  # first, so that a child that starts meanwhile inherits it
        # On Windows, a virtual environment's python.exe only starts the real one as its child.
        for child in process.children(recursive=True):
            child.nice(priority)


def end_group(pid: int) -> None:
    """Kills the process group that a worker began, which holds even orphaned descendants."""
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def end(pid: int) -> None:
    """Ends a worker and all that it has started. A worker that calls this must then exit."""
    # Parents go first. A model that saw its helper end could still report a wrong result.
    for process in _process_and_descendants(pid):
        if process.pid != os.getpid():
            with contextlib.suppress(psutil.Error):
                process.kill()
    end_group(pid)
