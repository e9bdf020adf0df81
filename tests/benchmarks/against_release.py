"""Start-up and keys, taking turns with the first release, which it reads from git."""

import os
import statistics
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from unittest import mock

from tests.benchmarks.commands import cost
from tests.benchmarks.explorer import FLIPS, LARGE, start_sweep, waits
from tests.terminal import explorer

RELEASE, HERE = "68b80a5", Path(__file__).parents[2]
RELEASE_FLIPS = [("3", "The parent pays"), ("4", "A newborn's age")]


def start_up(_):
    yield "--help", cost("--help")[0]
    yield "a whole run", cost("run")[0]
    with explorer() as terminal:
        yield "the first paint", (painted := terminal.seconds_until("Assumptions"))
        yield "the first period", (moving := painted + terminal.seconds_until("▶"))
        yield "the first verdict", moving + terminal.seconds_until("784")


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


def measure(arguments):
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=HERE)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
        sides = {HERE: FLIPS, release: RELEASE_FLIPS}
        for folder in sides:
            with from_source(folder):
                cost("run")  # compiles the kernel
                dict(start_up(None))
        for part, rounds in ((start_up, 41), (keys, 5)):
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
