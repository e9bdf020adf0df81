"""Issues warnings that point at the user's own line of code."""

import inspect
import warnings
from types import FrameType

from engine.store.health import Health
from engine.store.reader import Store

_OUR_PACKAGES = ("dpd_tui", "engine", "stats")


def warn(message: str) -> None:
    """Issues a warning at the line that called into dpd-tui, however deep that call has gone."""
    stacklevel = 1
    frame = inspect.currentframe()
    while frame is not None and _is_our_code(frame):
        frame = frame.f_back
        stacklevel += 1
    warnings.warn(message, stacklevel=stacklevel)


def warn_about_store(store: Store) -> None:
    """Warns if the store's sweep is unfinished, and of all else that makes its runs doubtful."""
    partial = store.partial
    if partial:
        warn(f"{store.path} is {partial}.")
    for alert in Health.of(store).alerts:
        warn(alert)


def _is_our_code(frame: FrameType) -> bool:
    module = str(frame.f_globals.get("__name__"))
    package = module.partition(".")[0]
    return package in _OUR_PACKAGES
