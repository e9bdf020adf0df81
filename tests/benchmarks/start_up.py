"""The seconds for a whole command, once the kernel is compiled."""

import statistics

from tests.benchmarks.commands import run_command


def measure(arguments):
    for line in ("--help", "run"):
        seconds = [run_command(line).seconds for _ in range(7)]
        yield f"dpd-tui {line}", statistics.median(seconds)
