"""The kernel, the study, start-up and keys, in turns with the last release, read from git."""

import contextlib
import os
import statistics
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from unittest import mock

from tests.benchmarks import study
from tests.benchmarks.commands import cost
from tests.benchmarks.explorer import FLIPS, LARGE, start_sweep, waits
from tests.benchmarks.timing import on_one_core
from tests.terminal import explorer

RELEASE, HERE = "5214901", Path(__file__).parents[2]


_KERNEL = """
import time, dpd_tui
run = dpd_tui.LiveRun(reading="radax-rengs", variant=3).step(1000)
start = time.thread_time()
run.step(50_000)
print(time.thread_time() - start)
"""


def kernel(_):
    with on_one_core():
        yield "the kernel", float(subprocess.check_output([sys.executable, "-c", _KERNEL]))


def whole_study(_):
    yield "the study, at 20 runs a point", study.seconds(20)


def start_up(_):
    yield "--help", cost("--help")[0]
    yield "a whole run", cost("run")[0]
    with explorer() as terminal:
        yield "the first paint", (painted := terminal.seconds_until("Dead leave"))
        yield "the first period", (moving := painted + terminal.seconds_until("▶"))
        yield "the first verdict", moving + terminal.seconds_until("784")
        terminal.read(1)
        terminal.seconds_until("Simulating", "234")
        yield "an edit's verdict", terminal.seconds_until("not this one")


def keys(flips):
    with explorer() as terminal:
        terminal.seconds_until("▶")
        terminal.read(8)
        start_sweep(terminal)
        yield "a key in a sweep: median", statistics.median(seconds := waits(terminal, flips))
        yield "a key in a sweep: most", max(seconds)
    with explorer(LARGE) as terminal:
        terminal.seconds_until("▶")
        yield "a key at 1000x1000: median", statistics.median(seconds := waits(terminal, flips))
        yield "a key at 1000x1000: most", max(seconds)


def from_source(folder):
    return mock.patch.dict(os.environ, PYTHONPATH=str(folder), PYTHONSAFEPATH="1")


@contextlib.contextmanager
def source_at(commit):
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=HERE)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield folder


def measure(arguments):
    with source_at(RELEASE) as release:
        sides = {HERE: FLIPS, release: FLIPS}
        for folder in sides:
            with from_source(folder):
                cost("run")  # compiles the kernel
                dict(start_up(None))
        for part, rounds in ((kernel, 21), (whole_study, 5), (start_up, 9), (keys, 5)):
            seconds = defaultdict(list)
            for turn in range(rounds):
                for folder in list(sides)[:: -1 if turn % 2 else 1]:
                    with from_source(folder):
                        for label, value in part(sides[folder]):
                            seconds[label, folder].append(value)
            for label in dict.fromkeys(label for label, _ in seconds):
                now, then = (seconds[label, folder] for folder in sides)
                typical = 1000 * statistics.median(now)
                ratios = (a / b for a, b in zip(now, then, strict=True))
                yield f"{label} ({typical:.0f} ms), over the release's", statistics.median(ratios)
