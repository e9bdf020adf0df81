"""Seconds for a whole command, once the kernel is compiled."""

import statistics

from tests.benchmarks.commands import cost


def measure(arguments):
    for line in ("--help", "run"):
        yield f"dpd-tui {line}", statistics.median(cost(line)[0] for _ in range(7))
