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

    def seconds_until(self, text, keys=""):
        start = time.monotonic()
        os.write(self._master, keys.encode())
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


@contextlib.contextmanager
def explorer(options="", **environment):
    with (
        tempfile.TemporaryDirectory() as home,
        contextlib.closing(Terminal(options, {"DPD_TUI_HOME": home, **environment})) as terminal,
    ):
        yield terminal
