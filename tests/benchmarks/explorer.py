"""The explorer in a pseudo-terminal of 80x24, on Linux."""

import os
import re
import statistics
import tempfile
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from tests.benchmarks.commands import compile_kernel
from tests.terminal import explorer

# What a terminal sends for these keys.
EXPLORE_KEY = "\x1bOP"  # F1
SWEEP_KEY = "\x1bOQ"  # F2
COMPARE_KEY = "\x1bOS"  # F4
DOWN = "\x1b[B"
ENTER = "\r"

FIRST_PAINT = "Dead leave"
"""A label that shows as soon as the Explore page is drawn."""
RUNNING = "▶"
"""The sign that shows while periods are passing."""
LARGE_WORLD = "--set width=1000 --set height=1000 --set founders=800000"
SAMPLE_SECONDS = 5
"""How long frames are counted, and how long the processor's load is watched."""


class Exchange(NamedTuple):
    """Some input, and the output which shows that the explorer has answered it."""

    keys: str
    answer: str


FLIPS = [Exchange("3", "+ the child gets"), Exchange("4", "+ its age is")]
"""Two switches are flipped, and each is answered by a new line in the rules."""
PAUSES = [Exchange(" ", "paused"), Exchange(" ", RUNNING)]
PRESS_ON_SLIDER = "\x1b[<0;70;12M"
"""The mouse button goes down on the slider of a newborn's wealth, once that row is chosen."""
DRAGS = [Exchange("\x1b[<32;79;12M", "child gets 12"), Exchange("\x1b[<32;60;12M", "child gets 0")]
"""The mouse drags that slider to its right end, and to its left."""
STROKES = [Exchange("2\r", "48;2;228;196;125m"), Exchange("1\r", "48;2;125;176;205m")]
"""A defector is painted and then a cooperator, and each is answered by its colour."""


def response_seconds(terminal, exchanges):
    """Goes through the exchanges 15 times, and returns how long each answer took."""
    seconds = []
    for keys, answer in exchanges * 15:
        terminal.read(0.23)  # a pause, as between a person's keys
        seconds.append(terminal.seconds_until(answer, keys))
    return seconds


def median_and_most(terminal, exchanges):
    """Returns the median and the longest time of an answer, as milliseconds in one text."""
    seconds = response_seconds(terminal, exchanges)
    return f"{1000 * statistics.median(seconds):.0f} / {1000 * max(seconds):.0f}"


def wait_until_settled(terminal):
    """Waits until the run has begun, and the work that follows a launch is done."""
    terminal.seconds_until(RUNNING)
    terminal.read(8)


def start_sweep(terminal):
    """Starts the sweep that the Sweep page offers, and goes back to the Explore page."""
    terminal.seconds_until("about", SWEEP_KEY)
    terminal.read(3)  # as long as it takes to read the form
    terminal.seconds_until("left", ENTER)
    terminal.seconds_until(FIRST_PAINT, EXPLORE_KEY)


def frames_per_second(terminal, period_pattern):
    """Returns how many different periods are shown in a second. The pattern finds their numbers."""
    output = terminal.read(SAMPLE_SECONDS)
    periods = set(re.findall(period_pattern.encode(), output))
    return len(periods) / SAMPLE_SECONDS


def processor_seconds(terminal):
    """Returns the processor time that the explorer's process has used so far."""
    fields = Path(f"/proc/{terminal.process.pid}/stat").read_text().split()
    user_ticks = int(fields[13])
    system_ticks = int(fields[14])
    return (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK")


def measure_first_launch():
    """Measures a launch at which no kernel has been compiled yet."""
    with (
        tempfile.TemporaryDirectory() as empty_cache,
        mock.patch.dict(os.environ, NUMBA_CACHE_DIR=empty_cache),
        explorer() as terminal,
    ):
        first_paint = terminal.seconds_until(FIRST_PAINT)
        first_period = first_paint + terminal.seconds_until(RUNNING)
    yield "a first launch: the first period, over the first paint", first_period / first_paint


def measure_launch_and_verdict():
    with explorer() as terminal:
        first_paint = terminal.seconds_until(FIRST_PAINT)
        yield "seconds to the first paint", first_paint
        yield "seconds to the first period", first_paint + terminal.seconds_until(RUNNING)

        terminal.seconds_until("not this one")
        terminal.seconds_until("Simulating", keys="234")
        yield "seconds from an edit to its verdict", terminal.seconds_until("not this one")


def measure_running_and_pausing():
    with explorer() as terminal:
        terminal.seconds_until(RUNNING)
        terminal.seconds_until("50/s", keys="+")
        for when in ("in the first 5 s, while numba loads", "then, while the verdict is computed"):
            yield f"frames a second {when}", frames_per_second(terminal, r"period ([\d,]+) ·")

        terminal.seconds_until("paused", keys=" ")
        terminal.read(30)  # the verdict and the bars get all their runs
        seconds_before = processor_seconds(terminal)
        terminal.read(SAMPLE_SECONDS)
        busy_seconds = processor_seconds(terminal) - seconds_before
        yield "percent of a core while paused", 100 * busy_seconds / SAMPLE_SECONDS

        terminal.seconds_until(RUNNING, keys=" ")
        start_sweep(terminal)
        yield "milliseconds for a key in a sweep: median / most", median_and_most(terminal, FLIPS)


def measure_dragging():
    with explorer() as terminal:
        wait_until_settled(terminal)
        terminal.seconds_until("A newborn's wealth.", DOWN * 15)
        terminal.read(1)
        terminal.write(PRESS_ON_SLIDER)
        yield "the same for a drag, without a sweep", median_and_most(terminal, DRAGS)


def measure_painting():
    with explorer("--set cooperator_share=1 --setting 1 --periods 60") as terminal:
        terminal.seconds_until("paused")
        terminal.seconds_until("Painting", keys="P")
        yield "the same for a stroke of paint", median_and_most(terminal, STROKES)


def measure_large_world():
    with explorer(LARGE_WORLD) as terminal:
        terminal.seconds_until(RUNNING)
        yield "the same for a key at 1000x1000", median_and_most(terminal, FLIPS)


def measure_mesa_model():
    with explorer("--model mesa.examples:Schelling --set homophily=0.8") as terminal:
        terminal.seconds_until(RUNNING)
        terminal.seconds_until("about", SWEEP_KEY)
        terminal.seconds_until(RUNNING, ENTER + EXPLORE_KEY)
        times = median_and_most(terminal, PAUSES)
        yield "the same for a key with Mesa's Schelling, in a sweep", times


def measure_twins():
    with explorer("--model ethnocentrism") as terminal:
        wait_until_settled(terminal)
        terminal.seconds_until("twin", keys="+t")
        frame_rate = frames_per_second(terminal, r"twin · (\d+)")
        yield "frames a second for twins at a smaller scale, with four panels", frame_rate


def measure_opening_a_page():
    with explorer() as terminal:
        wait_until_settled(terminal)
        for when in ("for the first time", "again"):
            seconds = terminal.seconds_until("Side A", COMPARE_KEY)
            yield f"seconds to open the Compare page {when}", seconds
            terminal.read(2)
            terminal.seconds_until(FIRST_PAINT, EXPLORE_KEY)


def measure(arguments):
    yield from measure_first_launch()
    compile_kernel()
    yield from measure_launch_and_verdict()
    yield from measure_running_and_pausing()
    yield from measure_dragging()
    yield from measure_painting()
    yield from measure_large_world()
    yield from measure_mesa_model()
    yield from measure_twins()
    yield from measure_opening_a_page()
