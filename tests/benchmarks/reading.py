"""The command `compare` on a file of a million rows, which has 2,000 runs of 500 steps."""

import tempfile
from pathlib import Path

from tests.benchmarks.commands import run_command

RUNS = 2000
STEPS = 500


def write_runs(path):
    """Writes a CSV file with one parameter, q, and two made-up series, x and y."""
    with path.open("w") as file:
        file.write("run,step,q,x,y\n")
        for row in range(RUNS * STEPS):
            run, step = divmod(row, STEPS)
            file.write(f"{run},{step},0.5,{row % 977 / 4},{row % 89}\n")


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder:
        write_runs(Path(folder) / "a.csv")
        cost = run_command("compare a.csv mean=100,sd=70,n=30 --measure x", folder)
    yield "seconds", cost.seconds
    yield "peak memory, MB", cost.megabytes
