"""The explorer in a pseudo-terminal, as a process of its own. Windows has no such thing."""

import contextlib
import os
import pty
import select
import signal
import subprocess
import tempfile
import termios
import time

import pyte

from tests.processes import COMMAND, PATIENCE_SECONDS


class Terminal:
    def __init__(self, options, environment):
        self._master, self._slave = pty.openpty()
        termios.tcsetwinsize(self._slave, (24, 80))
        settings = {**os.environ, "TERM": "xterm", "COLORTERM": "truecolor", **environment}
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), self._slave)
        self.process = subprocess.Popen([*COMMAND, *options.split()], env=settings, **streams)

    def read(self, seconds, until=None):
        output, end = b"", time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            if select.select([self._master], [], [], left)[0]:
                output += os.read(self._master, 2**16)
            if until and until.encode() in output[-(2**17) :]:
                return output
        assert not until, f"The explorer never showed {until!r}."
        return output

    def write(self, keys):
        os.write(self._master, keys.encode())

    def seconds_until(self, text, keys=""):
        start = time.monotonic()
        self.write(keys)
        self.read(PATIENCE_SECONDS, text)
        return time.monotonic() - start

    @property
    def echoes(self):
        return bool(termios.tcgetattr(self._slave)[3] & termios.ECHO)

    def hang_up(self):
        with open(os.devnull) as nothing:  # noqa: PTH123
            os.dup2(nothing.fileno(), self._master)
        self.process.send_signal(signal.SIGHUP)

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self._master)
        os.close(self._slave)


class Display:
    """What a terminal shows, as text."""

    def __init__(self, terminal):
        self._terminal = terminal
        self._screen = pyte.Screen(80, 24)
        self._stream = pyte.ByteStream(self._screen)
        self.press = terminal.write

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not condition(text := "\n".join(self._screen.display)):
            assert self._terminal.process.poll() is None, text
            assert time.monotonic() < deadline, text
            self._stream.feed(self._terminal.read(0.05))

    def sees(self, words):
        self.until(lambda text: words in text)

    def click(self, words, right=0):
        self.sees(words)
        lines = self._screen.display
        row = next(number for number, line in enumerate(lines) if words in line)
        place = f"{lines[row].index(words) + right + 1};{row + 1}"
        self.press(f"\x1b[<0;{place}M\x1b[<0;{place}m")


@contextlib.contextmanager
def explorer(options="", **environment):
    with (
        tempfile.TemporaryDirectory() as home,
        contextlib.closing(Terminal(options, {"DPD_TUI_HOME": home, **environment})) as terminal,
    ):
        yield terminal
