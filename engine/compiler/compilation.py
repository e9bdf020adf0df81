"""Decides when compiled code is loaded, and defines the errors of compiled code.

This module does not import numba, so asking whether code is ready costs no time.
"""

import contextlib
import threading
from collections.abc import Callable

from engine.interface.errors import InputError

IN_BACKGROUND = threading.Event()
"""Set for a live run, which goes on by its plain rules until the compiled ones are ready."""
WAITING_LISTENERS: list[Callable[[bool], object]] = []
"""Functions that are called with True when a run starts to wait for the compiler, then with False.

The wait does not count as the run's own time.
"""


class CompileError(InputError):
    """A model cannot be compiled. The fault is in its code, and not in one run."""


class CompiledRunError(InputError):
    """Compiled rules raised an error, or a guard stopped them. They cannot tell at which line."""

    periods = 0
    """How many whole periods they had made before that."""
    site: int | None = None
    """The number of the guard that has stopped them, if one has."""


class Compilation:
    """Loads some compiled code once, either while the caller waits or in a background thread.

    `load` must call the code, which makes numba compile it or read it from the cache.
    """

    def __init__(self, load: Callable[[], object]) -> None:
        self._load = load
        self._lock = threading.Lock()
        self._loader: threading.Thread | None = None
        self._is_loaded = False

    def _load_once(self) -> None:
        with self._lock:
            if not self._is_loaded:
                self._load()
                self._is_loaded = True

    def _load_ignoring_errors(self) -> None:
        with contextlib.suppress(Exception):  # `wait` tries again, and raises the error itself.
            self._load_once()

    def wait(self) -> None:
        """Loads the code, or waits for the thread that is doing so. Raises any error in loading."""
        if self._is_loaded:
            return
        try:
            for listener in WAITING_LISTENERS:
                listener(True)
            self._load_once()
        finally:
            for listener in WAITING_LISTENERS:
                listener(False)

    def ready(self) -> bool:
        """Gets the code loaded, and returns whether it can be called.

        Usually this waits, and returns True. While `IN_BACKGROUND` is set, it starts a thread to
        do the loading, and returns False until that has finished.
        """
        if IN_BACKGROUND.is_set() and not self._is_loaded:
            if self._loader is None:
                self._loader = threading.Thread(target=self._load_ignoring_errors, daemon=True)
                self._loader.start()
            if self._loader.is_alive():
                return False
        self.wait()
        return True
