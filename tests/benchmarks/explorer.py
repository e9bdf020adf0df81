"""The explorer in a pseudo-terminal of 80x24, on Linux."""

import contextlib
import os
import pty
import re
import select
import statistics
import subprocess
import tempfile
import termios
import time
from pathlib import Path

from tests.benchmarks.commands import cost
from tests.processes import COMMAND, PATIENCE_SECONDS

F1, F2 = "\x1bOP", "\x1bOQ"
ANSWERS = {"3": "The parent pays", "4": "A newborn's age"}


class Terminal:
    def __init__(self, options, home):
        self._master, slave = pty.openpty()
        termios.tcsetwinsize(slave, (24, 80))
        settings = {**os.environ, "DPD_TUI_HOME": home, "TERM": "xterm", "COLORTERM": "truecolor"}
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), slave)
        self.process = subprocess.Popen([*COMMAND, *options.split()], env=settings, **streams)
        os.close(slave)

    def read(self, seconds, until=None):
        output, end = b"", time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            if select.select([self._master], [], [], left)[0]:
                output += os.read(self._master, 2**16)
            if until and until.encode() in output[-(2**17) :]:
                return output
        if until:
            raise SystemExit(f"The explorer never showed {until!r}.")
        return output

    def seconds_until(self, text, keys=""):
        start = time.monotonic()
        os.write(self._master, keys.encode())
        self.read(PATIENCE_SECONDS, text)
        return time.monotonic() - start

    def key_milliseconds(self):
        waits = []
        for key in "34" * 15:
            self.read(0.23)
            waits.append(1000 * self.seconds_until(ANSWERS[key], key))
        return f"{statistics.median(waits):.0f} / {max(waits):.0f}"

    def processor_seconds(self):
        fields = Path(f"/proc/{self.process.pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


@contextlib.contextmanager
def explorer(options=""):
    with tempfile.TemporaryDirectory() as home:
        terminal = Terminal(options, home)
        try:
            yield terminal
        finally:
            terminal.process.kill()
            terminal.process.wait()


def measure(arguments):
    cost("run --periods 1")
    with explorer() as terminal:
        yield "seconds to the first paint", (painted := terminal.seconds_until("Assumptions"))
        yield "seconds to the first period", painted + terminal.seconds_until("▶")
        terminal.seconds_until("Epstein")
        terminal.seconds_until("Simulating", "234")
        yield "seconds from an edit to its verdict", terminal.seconds_until("Epstein's")
    with explorer() as terminal:
        terminal.seconds_until("▶")
        terminal.seconds_until("50/s", "+")
        periods = set(re.findall(rb"period ([\d,]+) \xc2\xb7", terminal.read(4)))
        yield "frames a second, while the verdict is computed", len(periods) / 4
        terminal.seconds_until("paused", " ")
        terminal.seconds_until("cooperators, 200 runs")
        terminal.read(1)
        before = terminal.processor_seconds()
        terminal.read(5)
        yield "percent of a core while paused", 20 * (terminal.processor_seconds() - before)
        terminal.seconds_until("about", " " + F2)
        terminal.seconds_until("left", "\r")
        terminal.seconds_until("Assumptions", F1)
        yield (
            "milliseconds to answer a key during a sweep: median / most",
            terminal.key_milliseconds(),
        )
    with explorer("--set width=1000 --set height=1000 --set founders=800000") as terminal:
        terminal.seconds_until("▶")
        yield "the same at 1000x1000, without a sweep", terminal.key_milliseconds()
