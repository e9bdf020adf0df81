"""Time and memory of a whole command."""

import os
import subprocess
import time

from tests.processes import COMMAND


def cost(line, folder=None):
    """Seconds, and the peak of memory in MB."""
    start, quiet = time.monotonic(), subprocess.DEVNULL
    process = subprocess.Popen([*COMMAND, *line.split()], cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    if status:
        raise SystemExit(f"This failed: {line}")
    return time.monotonic() - start, usage.ru_maxrss / 1024
