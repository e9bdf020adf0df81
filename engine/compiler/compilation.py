"""When compiled code is loaded. It stands apart, so that asking loads no compiler."""

import contextlib
import threading
from collections.abc import Callable

from engine.interface.errors import InputError

IN_BACKGROUND = threading.Event()
"""Set for a live run, which goes on by its plain rules until the compiled ones are ready."""
ON_WAITING: list[Callable[[bool], object]] = []
"""Told when a run begins and ends waiting for the compiler, which is not the run's own time."""


class CompileError(InputError):
    """A fault of the model's text, and not of one run."""


class CompiledRunError(InputError):
    """Raised by compiled rules, which know no lines, after so many whole `periods`."""

    periods = 0
    site: int | None = None
    """The number of the guard that has stopped them, if one has."""


class Compilation:
    """`load` calls the compiled code once, which compiles it or reads it from numba's cache."""

    def __init__(self, load: Callable[[], object]) -> None:
        self._load, self._lock = load, threading.Lock()
        self._loader: threading.Thread | None = None
        self._done = False

    def _finish(self) -> None:
        with self._lock:
            if not self._done:
                self._load()
                self._done = True

    def _finish_quietly(self) -> None:
        with contextlib.suppress(Exception):  # `ready` then meets the error itself
            self._finish()

    def wait(self) -> None:
        if self._done:
            return
        try:
            for listener in ON_WAITING:
                listener(True)
            self._finish()
        finally:
            for listener in ON_WAITING:
                listener(False)

    def ready(self) -> bool:
        """Waits, unless that is done in the background: then it only sees that the work goes on."""
        if IN_BACKGROUND.is_set() and not self._done:
            if not self._loader:
                self._loader = threading.Thread(target=self._finish_quietly, daemon=True)
                self._loader.start()
            if self._loader.is_alive():
                return False
        self.wait()
        return True
