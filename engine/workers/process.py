"""Another Python process, in which a model's code runs and can be ended.

The pools of the standard library, loky and pebble give one result a call, so they cannot say which
run of a batch crashed or hangs. Those that spawn also import the caller's script again.
"""

import atexit
import contextlib
import math
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from engine.workers.launching import start_python
from engine.workers.watchdog import WATCHDOG

ITEM, END, ERROR, PRINTED, COMPILING, BUSY = range(6)
"""The kinds of message that a worker sends."""
BEHIND_A_SCREEN = threading.Event()
"""Set by the explorer. Workers then print nothing, and give way to its keys."""
_IDLE_KEPT = 2
_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = "import engine.workers.serving as s; s.serve()"


class WorkerDiedError(Exception):
    pass


class Surroundings(NamedTuple):
    """What a worker takes over from the process that asks, since it outlasts one request."""

    folder: str
    path: list[str]
    environment: dict[str, str]
    quiet: bool


def _surroundings() -> Surroundings:
    path = [os.path.abspath(each) for each in sys.path]  # noqa: PTH100
    return Surroundings(
        str(Path.cwd()), path, _ENVIRONMENT | dict(os.environ), BEHIND_A_SCREEN.is_set()
    )


class Worker:
    def __init__(self) -> None:
        self._process = start_python(
            _START,
            # The order of a set of strings is fixed only by the hash seed at a process's start.
            {**_ENVIRONMENT, **os.environ, "PYTHONHASHSEED": "0"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if BEHIND_A_SCREEN.is_set() else None,
        )
        WATCHDOG.watch(self._process.pid)
        self._ending = threading.Lock()
        self._is_ended = False
        self._told: Surroundings | None = None
        self.busy = self.compiling = self.in_background = False
        self.since = math.inf
        """When it last had something to show for its work."""
        self.place = ""
        """The line of the user's that it has reached, once it has been silent for a while."""
        self.on_busy: Callable[[Worker], object] = bool

    @property
    def silent_seconds(self) -> float:
        return 0 if self.compiling else max(0, time.monotonic() - self.since)

    def lower_priority(self) -> None:
        """Lets the interface run first. This cannot be undone."""
        from engine.workers import process_tree

        if not self.in_background:
            process_tree.lower_priority(self._process.pid)
        self.in_background = True

    def _next_message(self, request: bytes) -> tuple[int, Any]:
        process = self._process
        assert process.stdin and process.stdout
        try:
            if request:
                pickle.dump(request, process.stdin)
                process.stdin.flush()
            message: tuple[int, Any] = pickle.load(process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            status = process.wait()
            self.kill()  # what it has started may live on
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            raise WorkerDiedError(f"its process ended ({how})") from None
        return message

    def stream(self, function: Callable[..., Any], *arguments: object) -> Iterator[Any]:
        """What a generator yields, as it comes; or a function's one result."""
        now = _surroundings()
        request = pickle.dumps(
            (now if now != self._told else None, pickle.dumps((function, arguments)))
        )
        self._told, self.busy, self.since, self.place = now, True, time.monotonic(), ""
        while self.busy:
            (kind, value), request = self._next_message(request), b""
            if kind == PRINTED:
                print(value, end="", file=sys.stderr, flush=True)
            elif kind == BUSY:
                self.place = value
                self.on_busy(self)
            elif kind == COMPILING:
                self.since, self.compiling = time.monotonic(), value
            elif kind == ITEM:
                self.since, self.place = time.monotonic(), ""
                yield value
            else:
                self.busy, self.since, self.place = False, math.inf, ""
                if kind == ERROR:
                    raise value

    def ask_to_stop(self) -> None:
        """For the reader of a `stream`, which then ends an item or two later."""
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # the stream will say that it has died
            pickle.dump(None, self._process.stdin)
            self._process.stdin.flush()

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        [result] = self.stream(function, *arguments)
        return result

    @property
    def is_alive(self) -> bool:
        if self._process.poll() is None:
            return True
        self.kill()  # what it has started may live on
        return False

    def kill(self) -> None:
        """From any thread. Whatever the model has started goes too."""
        from engine.workers import process_tree  # psutil would delay the explorer's first paint

        pid = self._process.pid
        with self._ending:
            if self._is_ended:
                return
            if self._process.returncode is None:
                process_tree.end(pid)
                self._process.kill()  # a sandbox can hide even our own child from psutil
            else:  # the number is no longer its own
                process_tree.end_group(pid)
            WATCHDOG.release(pid)
            self._process.wait()
            self._is_ended = True

    def close(self) -> None:
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()


class Pool:
    """Starts workers as they are needed, and keeps the idle ones for the next request."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        self._lock, self._idle, self._taken = threading.Lock(), list[Worker](), set[Worker]()

    @property
    def is_compiling(self) -> bool:
        return any(worker.compiling for worker in list(self._taken))

    def take(self, urgent: bool = False, fresh: bool = False) -> Worker:
        """One that is `urgent` does not give way to the explorer's other work."""
        with self._lock:
            usable = [w for w in self._idle if w.is_alive and not (urgent and w.in_background)]
            if usable and not fresh:
                worker = max(reversed(usable), key=lambda each: each.in_background)
                self._idle.remove(worker)
            else:
                worker = Worker()
            self._taken.add(worker)
        if BEHIND_A_SCREEN.is_set() and not urgent:
            worker.lower_priority()
        return worker

    def give_back(self, worker: Worker) -> None:
        with self._lock:
            self._taken.discard(worker)
            if worker.is_alive and not worker.busy:
                worker.on_busy = bool
                return self._idle.append(worker)
        worker.close()

    @contextlib.contextmanager
    def borrowed(self, urgent: bool = False, fresh: bool = False) -> Iterator[Worker]:
        worker = self.take(urgent, fresh)
        try:
            yield worker
        finally:
            self.give_back(worker)

    def trim(self, kept: int = _IDLE_KEPT) -> None:
        with self._lock:
            count = max(0, len(self._idle) - kept)
            spare, self._idle = self._idle[:count], self._idle[count:]
        for worker in spare:
            worker.close()

    def end_work(self) -> None:
        """Ends whatever is being done, as a program does when it leaves."""
        for worker in list(self._taken):
            if worker.busy:
                worker.kill()


POOL = Pool()


@atexit.register
def end_all_processes() -> None:
    """Ends and waits for every process that this one has started, before it leaves itself."""
    POOL.end_work()
    POOL.trim(0)
    WATCHDOG.close()


if hasattr(os, "register_at_fork"):  # a forked child must not talk to its parent's workers
    os.register_at_fork(after_in_child=POOL.forget)
    os.register_at_fork(after_in_child=WATCHDOG.forget)
