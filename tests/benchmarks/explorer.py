"""The explorer in a pseudo-terminal of 80x24, on Linux."""

import os
import re
import statistics
import tempfile
from pathlib import Path
from unittest import mock

from tests.benchmarks.commands import cost
from tests.terminal import explorer

F1, F2, F4 = "\x1bOP", "\x1bOQ", "\x1bOS"
DOWN = "\x1b[B"
FLIPS = [("3", "+ the child gets"), ("4", "+ its age is")]
LARGE = "--set width=1000 --set height=1000 --set founders=800000"
PRESS = "\x1b[<0;70;12M"  # on the slider of a newborn's wealth, once that is chosen
DRAGS = [("\x1b[<32;79;12M", "child gets 12"), ("\x1b[<32;60;12M", "child gets 0")]
STROKES = [("2\r", "48;2;228;196;125m"), ("1\r", "48;2;125;176;205m")]
"""The colours of a defector and of a cooperator under the brush."""


def waits(terminal, answers):
    seconds = []
    for keys, answer in answers * 15:
        terminal.read(0.23)
        seconds.append(terminal.seconds_until(answer, keys))
    return seconds


def milliseconds(terminal, answers):
    seconds = waits(terminal, answers)
    return f"{1000 * statistics.median(seconds):.0f} / {1000 * max(seconds):.0f}"


def start_sweep(terminal):
    terminal.seconds_until("about", F2)
    terminal.read(3)  # as long as it takes to read the form
    terminal.seconds_until("left", "\r")
    terminal.seconds_until("Dead leave", F1)


def processor_seconds(terminal):
    fields = Path(f"/proc/{terminal.process.pid}/stat").read_text().split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


def measure(arguments):
    with tempfile.TemporaryDirectory() as empty, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty):
        with explorer() as terminal:
            painted = terminal.seconds_until("Dead leave")
            moving = painted + terminal.seconds_until("▶")
        yield "a first launch: the first period, over the first paint", moving / painted
    cost("run --periods 1")
    with explorer() as terminal:
        yield "seconds to the first paint", (painted := terminal.seconds_until("Dead leave"))
        yield "seconds to the first period", painted + terminal.seconds_until("▶")
        terminal.seconds_until("not this one")
        terminal.seconds_until("Simulating", "234")
        yield "seconds from an edit to its verdict", terminal.seconds_until("not this one")
    with explorer() as terminal:
        terminal.seconds_until("▶")
        terminal.seconds_until("50/s", "+")
        for when in ("in the first 5 s, while numba loads", "then, while the verdict is computed"):
            periods = set(re.findall(rb"period ([\d,]+) \xc2\xb7", terminal.read(5)))
            yield f"frames a second {when}", len(periods) / 5
        terminal.seconds_until("paused", " ")
        terminal.read(30)  # the verdict and the bars get all their runs
        before = processor_seconds(terminal)
        terminal.read(5)
        yield "percent of a core while paused", 20 * (processor_seconds(terminal) - before)
        terminal.seconds_until("▶", " ")
        start_sweep(terminal)
        yield "milliseconds for a key in a sweep: median / most", milliseconds(terminal, FLIPS)
    with explorer() as terminal:
        terminal.seconds_until("▶")
        terminal.read(8)
        terminal.seconds_until("A newborn's wealth.", DOWN * 15)
        terminal.read(1)
        terminal.write(PRESS)
        yield "the same for a drag, without a sweep", milliseconds(terminal, DRAGS)
    with explorer("--model ethnocentrism") as terminal:
        terminal.seconds_until("▶")
        terminal.read(8)
        terminal.seconds_until("twin", "+t")
        periods = set(re.findall(rb"twin \xc2\xb7 (\d+)", terminal.read(5)))
        yield "frames a second for twins at a smaller scale, with four panels", len(periods) / 5
    with explorer("--set cooperator_share=1 --setting 1 --periods 60") as terminal:
        terminal.seconds_until("paused")
        terminal.seconds_until("Painting", "P")
        yield "the same for a stroke of paint", milliseconds(terminal, STROKES)
    with explorer() as terminal:
        terminal.seconds_until("▶")
        terminal.read(8)
        for when in ("for the first time", "again"):
            yield f"seconds to open the Compare page {when}", terminal.seconds_until("Side A", F4)
            terminal.read(2)
            terminal.seconds_until("Dead leave", F1)
    with explorer(LARGE) as terminal:
        terminal.seconds_until("▶")
        yield "the same for a key at 1000x1000", milliseconds(terminal, FLIPS)
    with explorer("--model mesa.examples:Schelling --set homophily=0.8") as terminal:
        terminal.seconds_until("▶")
        terminal.seconds_until("about", F2)
        terminal.seconds_until("▶", "\r" + F1)
        pauses = [(" ", "paused"), (" ", "▶")]
        yield "the same for a key with Mesa's Schelling, in a sweep", milliseconds(terminal, pauses)
