"""Time limits and cancellation for calls in workers, and the one thread that enforces them.

A worker cannot time itself, since a model's code may hold Python's global lock for good.
"""

import contextlib
import os
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

_CHECK_SECONDS = 0.05
"""The time from one round of checks to the next."""


def never() -> bool:
    """Returns False. It stands for the cancellation of work that nobody can cancel."""
    return False


@dataclass(frozen=True)
class Limits:
    """The conditions under which a call in a worker is ended.

    A worker is *silent* from the start of a call, or from its latest result, until its next
    result. Time that it spends compiling does not count.
    """

    seconds: float | None = None
    """The longest that the worker may be silent, or None for no limit."""
    is_cancelled: Callable[[], bool] = never
    """Tells whether the caller has lost interest. It is called from another thread."""
    grace_seconds: float = 0.0
    """How long a cancelled worker may be silent before it is killed.

    A worker that gives its next result in this time stops there, and lives to be used again.
    """
    times_first_result: bool = True
    """Whether `seconds` also limits the wait for the first result."""


class Monitor:
    """Runs the check of each limited call some twenty times a second, and otherwise sleeps."""

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        """Starts again without calls or a thread, as a forked child must."""
        self._checks: set[Callable[[], None]] = set()
        self._lock = threading.RLock()
        self._has_calls = threading.Event()
        self._thread: threading.Thread | None = None

    @contextlib.contextmanager
    def watching(self, check: Callable[[], None]) -> Iterator[None]:
        """Calls `check` again and again during the block, and never after it."""
        with self._lock:
            self._checks.add(check)
            self._has_calls.set()
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="limits", daemon=True)
                self._thread.start()
        try:
            yield
        finally:
            with self._lock:
                self._checks.discard(check)

    def check_now(self) -> None:
        """Runs every check at once, for a caller that cannot wait for the next round."""
        with self._lock:
            for check in list(self._checks):
                # One call's faulty check must not end the thread that times all the others.
                with contextlib.suppress(Exception):
                    check()
            if not self._checks:
                self._has_calls.clear()

    def _run(self) -> None:
        """Runs the checks for as long as there are any, and then waits for the next call."""
        while self._has_calls.wait():
            time.sleep(_CHECK_SECONDS)
            self.check_now()


MONITOR = Monitor()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=MONITOR.reset)
