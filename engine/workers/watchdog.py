"""A small process that ends the workers if the program dies before it can end them itself.

A worker cannot be left to notice that death, since a model's code may hold the GIL for good.
"""

import contextlib
import os
import subprocess
import sys
import threading

from engine.workers.launching import start_python

_START = "import engine.workers.watchdog as g; g.keep_watch()"


def keep_watch() -> None:
    """The guard's own side. Each line lists all the workers, and the input ends with its writer."""
    workers: list[bytes] = []
    for line in sys.stdin.buffer:
        if line.endswith(b"\n"):  # a number that is cut short would be another process's
            workers = line.split()
    if workers:
        from engine.workers import process_tree

        for pid in workers:
            process_tree.end(int(pid))
    os._exit(0)  # the program is waiting, and there is nothing to tidy up


class Watchdog:
    """The program's side. The process starts with the first worker, and again if it is killed."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._workers: set[int] = set()
        self._lock = threading.Lock()

    def watch(self, pid: int) -> None:
        """Adds a worker that has just started."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._hang_up()
                self._process = start_python(
                    _START,
                    os.environ,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            self._workers.add(pid)
            self._tell()

    def release(self, pid: int) -> None:
        """Drops a worker that has been ended, before its number can go to another process."""
        with self._lock:
            self._workers.discard(pid)
            self._tell()

    def close(self) -> None:
        """Ends the guard, and with it any worker that it still watches."""
        with self._lock:
            process = self._process
            self._hang_up()
        if process:
            process.wait()

    def forget(self) -> None:
        """For a forked child, whose copy of the pipe would hide its parent's death."""
        self._hang_up()
        self._workers = set()
        self._lock = threading.Lock()

    def _tell(self) -> None:
        """Sends the guard the numbers of all the present workers."""
        if self._process and self._process.stdin:
            line = " ".join(map(str, self._workers)) + "\n"
            with contextlib.suppress(OSError):
                os.write(self._process.stdin.fileno(), line.encode())

    def _hang_up(self) -> None:
        """Closes the pipe to the guard."""
        if self._process and self._process.stdin:
            self._process.stdin.close()
        self._process = None


WATCHDOG = Watchdog()
