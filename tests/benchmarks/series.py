"""The time to get the series of 6,000 runs, over the time of the sweep that made the runs."""

import tempfile

from tests.benchmarks.commands import run_command

SIX_POINTS = "--reading radax-rengs --vary asynchronous --vary reward=3:5:1"
COMMANDS = ("export STORE --series", "table STORE series", "export STORE --measure sd(births)")


def measure(arguments):
    with tempfile.TemporaryDirectory() as folder:
        run_command(f"sweep small.db --runs 100 {SIX_POINTS}", folder)
        sweep = run_command(f"sweep large.db --runs 1000 {SIX_POINTS}", folder)
        yield "seconds for the runs", sweep.seconds

        for line in COMMANDS:
            small = run_command(line.replace("STORE", "small.db"), folder)
            large = run_command(line.replace("STORE", "large.db"), folder)
            yield line, large.seconds / sweep.seconds
            yield "  peak memory, over that for 600 runs", large.megabytes / small.megabytes
