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

# A worker's message is a pair: one of these kinds, and a value.
ITEM = 0
"""The value is a result of the call."""
END = 1
"""The call has ended well."""
ERROR = 2
"""The call has ended with the exception that is the value."""
PRINTED = 3
"""The value is text that the model has printed."""
COMPILING = 4
"""The value says whether the worker is waiting for the compiler from now on."""
BUSY = 5
"""The call is slow to give a result, and the value is the user's line that it has reached."""

BEHIND_A_SCREEN = threading.Event()
"""Set while the explorer is open. Workers then print nothing, and most run at a low priority."""
_IDLE_WORKERS_KEPT = 2
_ONE_THREAD_EACH = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
"""Keeps numerical libraries from starting threads, unless the user's environment says otherwise."""
_START = "from engine.workers.serving import serve; serve()"


class WorkerDiedError(Exception):
    """A worker's process ended before its call did."""


class TimeLimitError(WorkerDiedError):
    """A worker was killed, since it was silent for longer than its call's limit."""


class CallCancelledError(WorkerDiedError):
    """A worker was killed, since its call was cancelled and did not stop in time."""


class Surroundings(NamedTuple):
    """The state of the program that a worker adopts. It can change from one call to the next."""

    folder: str
    path: list[str]
    """The folders from which modules are imported."""
    environment: dict[str, str]
    is_quiet: bool
    """Whether what a model prints is dropped."""


def _present_surroundings() -> Surroundings:
    return Surroundings(
        folder=str(Path.cwd()),
        path=[os.path.abspath(entry) for entry in sys.path],  # noqa: PTH100
        environment=_ONE_THREAD_EACH | dict(os.environ),
        is_quiet=BEHIND_A_SCREEN.is_set(),
    )


def _describe_exit(status: int) -> str:
    """Returns words for how a process ended. A negative status is the number of a signal."""
    cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
    return f"its process ended ({cause})"


class Worker:
    """Another Python process, which carries out one call at a time. `serving` runs inside it.

    One thread makes a call and reads its messages. Other threads read the attributes meanwhile,
    without a lock, so the order in which those are set and read matters.
    """

    def __init__(self) -> None:
        self._process = start_python(
            _START,
            # The order of a set of strings is fixed only by the hash seed at a process's start.
            {**_ONE_THREAD_EACH, **os.environ, "PYTHONHASHSEED": "0"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if BEHIND_A_SCREEN.is_set() else None,
        )
        WATCHDOG.watch(self._process.pid)
        self._kill_lock = threading.Lock()
        self._is_killed = False
        self._sent_surroundings: Surroundings | None = None
        self.in_background = False
        """Whether its priority has been lowered."""

        self.busy = False
        """Whether a call has begun and not ended."""
        self.compiling = False
        """Whether the call is waiting for the compiler."""
        self.current_line = ""
        """The file and line of the user's code that it has reached, once it is silent a while."""
        self._silent_since = math.inf
        self._has_result = False
        self._is_asked_to_stop = False
        self._reason_for_kill: WorkerDiedError | None = None

    @property
    def silent_seconds(self) -> float:
        """The time since its call began, gave a result, or last waited for the compiler.

        It is 0 between calls.
        """
        if self.compiling:
            return 0
        return max(0, time.monotonic() - self._silent_since)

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
            raise self._reason_for_kill or WorkerDiedError(_describe_exit(status)) from None
        return message

    def _begin_call(self, function: Callable[..., Any], arguments: tuple[object, ...]) -> None:
        """Sends the request for a call, with the surroundings if those have changed."""
        surroundings = _present_surroundings()
        new_surroundings = None if surroundings == self._sent_surroundings else surroundings
        pickled_call = pickle.dumps((function, arguments))
        request = pickle.dumps((new_surroundings, pickled_call))

        self._sent_surroundings = surroundings
        self._has_result = False
        self._is_asked_to_stop = False
        self.busy = True
        self._silent_since = time.monotonic()
        self.current_line = ""
        self._send(request)

    def _results(self, on_silence: Callable[["Worker"], object] | None) -> Iterator[Any]:
        """Reads the worker's messages until its call ends, and yields the results among them."""
        while self.busy:
            kind, value = self._receive()
            if kind == PRINTED:
                print(value, end="", file=sys.stderr, flush=True)
            elif kind == BUSY:
                self.current_line = value
                if on_silence:
                    on_silence(self)
            elif kind == COMPILING:
                self._silent_since = time.monotonic()
                self.compiling = value
            elif kind == ITEM:
                if isinstance(self._reason_for_kill, TimeLimitError):
                    # This result is too late. To yield it would put the blame on the next one.
                    raise self._reason_for_kill
                self._silent_since = time.monotonic()
                self.current_line = ""
                self._has_result = True
                yield value
            else:  # END or ERROR
                self.busy = False
                self._silent_since = math.inf
                self.current_line = ""
                if kind == ERROR:
                    raise value

    def _enforce(self, limits: Limits) -> None:
        """Stops or kills the worker if its call is cancelled, or has passed its time limit.

        The monitor calls this, from another thread than the one that reads the results.
        """
        if not self.busy or self._reason_for_kill:
            return
        # In the other order, a first result between the two lines would have its wait timed.
        is_timed = self._has_result or limits.times_first_result
        silent_seconds = self.silent_seconds

        if limits.is_cancelled():
            if silent_seconds >= limits.grace_seconds:
                self._reason_for_kill = CallCancelledError("it was cancelled")
            elif not self._is_asked_to_stop:
                self._is_asked_to_stop = True
                self._send(None)
        elif is_timed and limits.seconds and silent_seconds > limits.seconds:
            where = f", at {self.current_line}" if self.current_line else ""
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
        """Whether its process is running. If it is not, whatever that has started is killed."""
        if self._process.poll() is None:
            return True
        self.kill()
        return False

    def kill(self) -> None:
        """Kills the worker and whatever the model has started. Any thread may call this."""
        from engine.workers import process_tree  # psutil would delay the explorer's first paint

        pid = self._process.pid
        with self._kill_lock:
            if self._is_killed:
                return
            if self._process.returncode is None:
                process_tree.end(pid)
                self._process.kill()  # a sandbox can hide even our own child from psutil
            else:  # it has ended, so its id may be another process's by now
                process_tree.end_group(pid)
            WATCHDOG.release(pid)
            self._process.wait()
            self._is_killed = True

    def close(self) -> None:
        """Kills the worker, and closes the pipes to it."""
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            assert pipe
            with contextlib.suppress(OSError):
                pipe.close()


class Pool:
    """Starts workers as they are needed, and keeps the idle ones for the next request."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Starts again without workers, as a forked child must. It ends no process."""
        self._lock = threading.Lock()
        self._idle: list[Worker] = []
        """The workers that are free, with the one that was given back last at the end."""
        self._taken: set[Worker] = set()

    @property
    def is_compiling(self) -> bool:
        """Whether any worker that is lent out is waiting for the compiler."""
        return any(worker.compiling for worker in list(self._taken))

    def _best_idle_worker(self, urgent: bool) -> Worker | None:
        """Returns the suitable idle worker that was used last, if there is one.

        Work that is not urgent prefers a worker whose priority is already low, since a priority
        cannot be raised again.
        """
        alive = [worker for worker in self._idle if worker.is_alive]
        in_background = [worker for worker in alive if worker.in_background]
        in_foreground = [worker for worker in alive if not worker.in_background]
        if in_background and not urgent:
            return in_background[-1]
        return in_foreground[-1] if in_foreground else None

    def take(self, *, urgent: bool = False, fresh: bool = False) -> Worker:
        """Lends out a worker, which the caller must give back.

        In the explorer, a worker runs at a low priority unless its work is `urgent`. A `fresh` one
        is newly started, so that nothing has run in it yet.
        """
        with self._lock:
            worker = self._best_idle_worker(urgent)
            if worker is None or fresh:
                worker = Worker()
            else:
                self._idle.remove(worker)
            self._taken.add(worker)

        if BEHIND_A_SCREEN.is_set() and not urgent:
            worker.lower_priority()
        return worker

    def give_back(self, worker: Worker) -> None:
        """Takes a worker back. One that has died, or is still in a call, is closed and not kept."""
        with self._lock:
            self._taken.discard(worker)
            if worker.is_alive and not worker.busy:
                self._idle.append(worker)
                return
        worker.close()

    @contextlib.contextmanager
    def borrowed(self, *, urgent: bool = False, fresh: bool = False) -> Iterator[Worker]:
        """Lends out a worker for the length of a `with` block. `take` explains the keywords."""
        worker = self.take(urgent=urgent, fresh=fresh)
        try:
            yield worker
        finally:
            self.give_back(worker)

    def trim(self, most_idle: int = _IDLE_WORKERS_KEPT) -> None:
        """Closes the workers that have been idle longest, until at most this many are left."""
        with self._lock:
            spare_count = max(0, len(self._idle) - most_idle)
            spare_workers = self._idle[:spare_count]
            self._idle = self._idle[spare_count:]
        for worker in spare_workers:
            worker.close()

    def end_work(self) -> None:
        """Kills every worker that is in a call, as the program does when it quits."""
        for worker in list(self._taken):
            if worker.busy:
                worker.kill()


POOL = Pool()


@atexit.register
def end_all_processes() -> None:
    """Ends and waits for every process that this one has started, before it exits itself."""
    POOL.end_work()
    POOL.trim(0)
    WATCHDOG.close()


if hasattr(os, "register_at_fork"):  # a forked child must not talk to its parent's workers
    os.register_at_fork(after_in_child=POOL.forget)
    os.register_at_fork(after_in_child=WATCHDOG.forget)
