"""The kernel, the study, start-up and keys, timed in turns with the last release.

The release's source is read from git, so this needs a clone with its history.
"""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from unittest import mock

from tests.benchmarks.commands import compile_kernel, run_command
from tests.benchmarks.explorer import (
    FIRST_PAINT,
    FLIPS,
    LARGE_WORLD,
    RUNNING,
    response_seconds,
    start_sweep,
    wait_until_settled,
)
from tests.benchmarks.study import study_seconds
from tests.benchmarks.timing import on_one_core
from tests.terminal import explorer

RELEASE_COMMIT = "5214901"
PROJECT_FOLDER = Path(__file__).parents[2]

# It uses only the public functions, which both versions have.
_KERNEL_SCRIPT = """
import time

import dpd_tui

run = dpd_tui.LiveRun(reading="radax-rengs", variant=3).step(1000)
start = time.thread_time()
run.step(50_000)
print(time.thread_time() - start)
"""


def time_kernel():
    with on_one_core():
        output = subprocess.check_output([sys.executable, "-c", _KERNEL_SCRIPT])
    yield "the kernel", float(output)


def time_study():
    yield "the study, at 20 runs a point", study_seconds(runs=20)


def time_start_up():
    yield "--help", run_command("--help").seconds
    yield "a whole run", run_command("run").seconds
    with explorer() as terminal:
        since_launch = terminal.seconds_until(FIRST_PAINT)
        yield "the first paint", since_launch
        since_launch += terminal.seconds_until(RUNNING)
        yield "the first period", since_launch
        since_launch += terminal.seconds_until("784")  # the published mean, which a verdict quotes
        yield "the first verdict", since_launch

        terminal.read(1)
        terminal.seconds_until("Simulating", keys="234")
        yield "an edit's verdict", terminal.seconds_until("not this one")


def time_keys():
    with explorer() as terminal:
        wait_until_settled(terminal)
        start_sweep(terminal)
        seconds = response_seconds(terminal, FLIPS)
        yield "a key in a sweep: median", statistics.median(seconds)
        yield "a key in a sweep: most", max(seconds)

    with explorer(LARGE_WORLD) as terminal:
        terminal.seconds_until(RUNNING)
        seconds = response_seconds(terminal, FLIPS)
        yield "a key at 1000x1000: median", statistics.median(seconds)
        yield "a key at 1000x1000: most", max(seconds)


def using_source(folder):
    """Returns a context in which new processes import dpd-tui from this folder."""
    return mock.patch.dict(os.environ, PYTHONPATH=str(folder), PYTHONSAFEPATH="1")


@contextlib.contextmanager
def source_at(commit):
    """Yields a temporary folder with the project's files as they were at a commit."""
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=PROJECT_FOLDER)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield folder


def compare_in_turns(timer, release_folder, rounds):
    """Yields each of a timer's times over the release's, as the median of the rounds.

    A timer is a function that yields pairs of a label and a number of seconds.
    """
    present_seconds: dict[str, list[float]] = defaultdict(list)
    release_seconds: dict[str, list[float]] = defaultdict(list)
    sides = [(PROJECT_FOLDER, present_seconds), (release_folder, release_seconds)]
    for _ in range(rounds):
        for folder, seconds_by_label in sides:
            with using_source(folder):
                for label, seconds in timer():
                    seconds_by_label[label].append(seconds)
        sides.reverse()  # so that neither side always goes first

    for label, times in present_seconds.items():
        pairs = zip(times, release_seconds[label], strict=True)
        ratio = statistics.median(present / released for present, released in pairs)
        milliseconds = 1000 * statistics.median(times)
        yield f"{label} ({milliseconds:.0f} ms), over the release's", ratio


def measure(arguments):
    with source_at(RELEASE_COMMIT) as release_folder:
        for folder in (PROJECT_FOLDER, release_folder):
            with using_source(folder):
                compile_kernel()
                list(time_start_up())  # a first launch writes the bytecode

        yield from compare_in_turns(time_kernel, release_folder, rounds=21)
        yield from compare_in_turns(time_study, release_folder, rounds=5)
        yield from compare_in_turns(time_start_up, release_folder, rounds=9)
        yield from compare_in_turns(time_keys, release_folder, rounds=5)
