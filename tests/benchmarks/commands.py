"""Measures the time and the memory of a whole command."""

import subprocess
import sys
from typing import NamedTuple

from tests.processes import COMMAND

# A process starts with its parent's peak of memory as its own, so it gets a small parent.
_PARENT_SCRIPT = """
import resource
import subprocess
import sys
import time

start = time.monotonic()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
seconds = time.monotonic() - start
kilobytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(seconds, kilobytes / 1024)
"""


class CommandCost(NamedTuple):
    """The time that a command took by the clock, and the peak of its memory."""

    seconds: float
    megabytes: float


def run_command(line, folder=None):
    """Runs dpd-tui with these arguments and returns its cost. A failure ends the benchmark."""
    command = [sys.executable, "-c", _PARENT_SCRIPT, *COMMAND, *line.split()]
    process = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if process.returncode:
        raise SystemExit(f"This command failed: dpd-tui {line}\n{process.stderr}")
    seconds, megabytes = process.stdout.split()
    return CommandCost(float(seconds), float(megabytes))


def compile_kernel():
    """Makes sure that the kernel is in the cache, so that no measured command compiles it."""
    run_command("run --periods 1")
