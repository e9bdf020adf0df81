"""Another Python process, in which a model's code runs and can be ended.

The pools of the standard library, loky and pebble give one result a call, so they cannot say which
run of a batch crashed or hangs. Those that spawn also import the caller's script again.
"""

import atexit
import contextlib
import functools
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
from engine.workers.limits import MONITOR, Limits
from engine.workers.watchdog import WATCHDOG

ITEM, END, ERROR, PRINTED, COMPILING, BUSY = range(6)
"""The kinds of message that a worker sends."""
BEHIND_A_SCREEN = threading.Event()
"""Set by the explorer. Workers then print nothing, and give way to its keys."""
_IDLE_KEPT = 2
_ENVIRONMENT = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_START = "import engine.workers.serving as s; s.serve()"


class WorkerDiedError(Exception):
    """A worker's process ended before its call did."""


class TimeLimitError(WorkerDiedError):
    """A worker was killed, since it was silent for longer than its call's limit."""


class CallCancelledError(WorkerDiedError):
    """A worker was killed, since its call was cancelled and did not stop in time."""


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
    """Another Python process, which carries out one call at a time."""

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
        self._has_result = False
        self._is_asked_to_stop = False
        self._reason_for_kill: WorkerDiedError | None = None

    @property
    def silent_seconds(self) -> float:
        return 0 if self.compiling else max(0, time.monotonic() - self.since)

    def lower_priority(self) -> None:
        """Lets the interface run first. This cannot be undone."""
        from engine.workers import process_tree

        if not self.in_background:
            process_tree.lower_priority(self._process.pid)
        self.in_background = True

    def _send(self, request: bytes | None) -> None:
        """Sends a request, or None, which asks the worker to stop after its next result."""
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # the next read will find that it has died
            pickle.dump(request, self._process.stdin)
            self._process.stdin.flush()

    def _receive(self) -> tuple[int, Any]:
        """Waits for the worker's next message, and returns its kind and its value."""
        assert self._process.stdout
        try:
            message: tuple[int, Any] = pickle.load(self._process.stdout)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            status = self._process.wait()
            self.kill()  # what it has started may live on
            how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
            raise self._reason_for_kill or WorkerDiedError(f"its process ended ({how})") from None
        return message

    def _begin_call(self, function: Callable[..., Any], arguments: tuple[object, ...]) -> None:
        surroundings = _surroundings()
        new_surroundings = None if surroundings == self._told else surroundings
        request = pickle.dumps((new_surroundings, pickle.dumps((function, arguments))))

        self._told = surroundings
        self._has_result = False
        self._is_asked_to_stop = False
        self.busy = True
        self.since = time.monotonic()
        self.place = ""
        self._send(request)

    def _results(self, on_silence: Callable[["Worker"], object] | None) -> Iterator[Any]:
        """Reads the worker's messages until its call ends, and yields the results among them."""
        while self.busy:
            kind, value = self._receive()
            if kind == PRINTED:
                print(value, end="", file=sys.stderr, flush=True)
            elif kind == BUSY:
                self.place = value
                if on_silence:
                    on_silence(self)
            elif kind == COMPILING:
                self.since = time.monotonic()
                self.compiling = value
            elif kind == ITEM:
                self.since = time.monotonic()
                self.place = ""
                self._has_result = True
                yield value
            else:
                self.busy = False
                self.since = math.inf
                self.place = ""
                if kind == ERROR:
                    raise value

    def _enforce(self, limits: Limits) -> None:
        """Stops or kills the worker if its call is cancelled, or has passed its time limit."""
        if not self.busy or self._reason_for_kill:
            return
        silent_seconds = self.silent_seconds
        is_timed = self._has_result or limits.times_first_result

        if limits.is_cancelled():
            if silent_seconds >= limits.grace_seconds:
                self._reason_for_kill = CallCancelledError("it was cancelled")
            elif not self._is_asked_to_stop:
                self._is_asked_to_stop = True
                self._send(None)
        elif is_timed and limits.seconds and silent_seconds > limits.seconds:
            where = f", at {self.place}" if self.place else ""
            cause = f"it passed the limit of {limits.seconds:g} s{where}"
            self._reason_for_kill = TimeLimitError(cause)

        if self._reason_for_kill:
            self.kill()

    def stream(
        self,
        function: Callable[..., Any],
        *arguments: object,
        limits: Limits | None = None,
        on_silence: Callable[["Worker"], object] | None = None,
    ) -> Iterator[Any]:
        """Calls a function in the worker. Yields its result, or each result of a generator.

        Every call of a model's code in another process goes through here. It raises TimeLimitError
        or CallCancelledError where the `limits` have made it kill the worker, and WorkerDiedError
        after a crash. A generator that is cancelled and stops in time simply ends early.
        `on_silence` is called a few times a second while no result comes.
        """
        self._begin_call(function, arguments)
        if limits is None:
            yield from self._results(on_silence)
            return

        with MONITOR.watching(functools.partial(self._enforce, limits)):
            for result in self._results(on_silence):
                yield result
                if limits.is_cancelled():
                    MONITOR.check_now()
        if self._reason_for_kill:  # its last message was already on its way
            raise self._reason_for_kill

    def call(
        self,
        function: Callable[..., Any],
        *arguments: object,
        limits: Limits | None = None,
        on_silence: Callable[["Worker"], object] | None = None,
    ) -> Any:
        """Calls a function in the worker as `stream` does, and returns its one result."""
        [result] = self.stream(function, *arguments, limits=limits, on_silence=on_silence)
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
                self._idle.append(worker)
                return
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
