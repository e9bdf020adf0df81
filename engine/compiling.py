"""When and where kernels are compiled. It stands apart, so that asking loads no compiler.

A command compiles on the spot. The explorer cannot, since compiling holds the GIL: another process
fills numba's cache, and meanwhile a model with plain rules runs on those.
"""

import contextlib
import threading
from collections.abc import Callable

ELSEWHERE = threading.Event()
"""Set by a program that has a screen to keep alive."""
COMPILING: set["Compilation"] = set()
_YIELD_SECONDS = 0.1
"""Plain rules at full pace would take the GIL from the loading that replaces them."""


class _ThisThread(threading.local):
    cannot_wait = cache_only = False


THIS_THREAD = _ThisThread()


class NotCachedError(Exception):
    pass


def check_allowed() -> None:
    if THIS_THREAD.cache_only:
        raise NotCachedError


class Compilation:
    """`load` calls the kernels once. It must be something that pickles."""

    def __init__(self, load: Callable[[], object]) -> None:
        self._load, self._lock = load, threading.Lock()
        self._loader: threading.Thread | None = None
        self._reading_cache = self._done = False

    def _loads_from_cache(self) -> bool:
        THIS_THREAD.cache_only = self._reading_cache = True
        try:
            self._load()
        except NotCachedError:
            return False
        finally:
            THIS_THREAD.cache_only = self._reading_cache = False
        return True

    def wait(self) -> None:
        with self._lock:
            if self._done:
                return
            if ELSEWHERE.is_set() and not self._loads_from_cache():
                from engine.worker import Worker, WorkerDiedError

                COMPILING.add(self)
                try:
                    with contextlib.suppress(WorkerDiedError), Worker(quiet=True) as worker:
                        worker.call(self._load)
                finally:
                    COMPILING.discard(self)
            self._load()
            self._done = True

    def _wait_quietly(self) -> None:
        with contextlib.suppress(Exception):  # whoever waits next gets the error
            self.wait()

    @property
    def is_pending(self) -> bool:
        """This thread is to use plain rules for now."""
        return THIS_THREAD.cannot_wait and not self._done

    def ready(self) -> bool:
        """Waits, unless this thread cannot: then it only sees that the work has begun."""
        if not self.is_pending:
            self.wait()
        elif not self._loader:
            self._loader = threading.Thread(
                target=self._wait_quietly, name="compiling", daemon=True
            )
            self._loader.start()
        elif self._reading_cache:
            self._loader.join(_YIELD_SECONDS)
        return self._done
