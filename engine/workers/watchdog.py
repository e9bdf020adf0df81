"""A small process that ends the workers if the program dies before it can end them itself.

A worker cannot be left to notice that death, since a model's code may hold the GIL for good.
"""

import contextlib
import os
import subprocess
import sys
import threading

from engine.workers.launching import start_python

_START = "from engine.workers.watchdog import keep_watch; keep_watch()"


def keep_watch() -> None:
    """Runs in the watchdog's process: waits for its input to end, and then kills the workers.

    Each line of the input lists the process ids of all the workers. The input ends when the program
    closes it, or dies.
    """
    worker_pids: list[bytes] = []
    for line in sys.stdin.buffer:
        if line.endswith(b"\n"):  # a number that is cut short would be another process's
            worker_pids = line.split()
    if worker_pids:
        from engine.workers import process_tree

        for pid in worker_pids:
            process_tree.end(int(pid))
    os._exit(0)  # the program is waiting, and there is nothing to tidy up


class Watchdog:
    """Keeps the watchdog's process informed of the program's workers.

    That process is started with the first worker, and again with the next if it has been killed.
    """

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._worker_pids: set[int] = set()
        self._lock = threading.Lock()

    def watch(self, pid: int) -> None:
        """Adds a worker that has just started."""
        with self._lock:
            if self._process is None or self._process.poll() is not None:
                self._close_pipe()
                self._process = start_python(
                    _START,
                    os.environ,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )
            self._worker_pids.add(pid)
            self._send_pids()

    def release(self, pid: int) -> None:
        """Drops a worker that has been ended, before its number can go to another process."""
        with self._lock:
            self._worker_pids.discard(pid)
            self._send_pids()

    def close(self) -> None:
        """Ends the watchdog, and with it any worker that it still watches."""
        with self._lock:
            process = self._process
            self._close_pipe()
        if process:
            process.wait()

    def forget(self) -> None:
        """Starts afresh in a forked child, whose copy of the pipe would hide its parent's death."""
        self._close_pipe()
        self._worker_pids = set()
        self._lock = threading.Lock()

    def _send_pids(self) -> None:
        """Sends the watchdog the process ids of all the present workers."""
        if self._process and self._process.stdin:
            line = " ".join(map(str, self._worker_pids)) + "\n"
            with contextlib.suppress(OSError):
                os.write(self._process.stdin.fileno(), line.encode())

    def _close_pipe(self) -> None:
        """Closes the pipe to the watchdog."""
        if self._process and self._process.stdin:
            self._process.stdin.close()
        self._process = None


WATCHDOG = Watchdog()
