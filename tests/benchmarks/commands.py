"""Time and memory of a whole command."""

import subprocess
import sys

from tests.processes import COMMAND

# A process starts with its parent's peak of memory as its own, so it gets a small parent.
_PARENT = """
import resource, subprocess, sys, time
start = time.monotonic()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.monotonic() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)
"""


def cost(line, folder=None):
    """Seconds, and the peak of memory in MB."""
    command = [sys.executable, "-c", _PARENT, *COMMAND, *line.split()]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"This failed: {line}")
    return tuple(map(float, done.stdout.split()))
