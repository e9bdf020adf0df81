"""A worker's own side: it carries out requests, and ends with the process that started it."""

import contextlib
import gc
import importlib
import inspect
import io
import math
import os
import pickle
import queue
import signal
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import BinaryIO

from engine.compiler import compilation
from engine.interface.errors import explained
from engine.loading.faults import users_line
from engine.loading.files import audit
from engine.workers.launching import NEUTRAL_FOLDER, bind_descendants
from engine.workers.process import BUSY, COMPILING, END, ERROR, ITEM, PRINTED, Surroundings

_BUSY_SECONDS = 0.3
_ASKED_TO_STOP = threading.Event()


class _Channel(io.TextIOBase):
    """It stands for the standard streams too, so that what a model prints stays out of our data."""

    encoding = "utf-8"

    def __init__(self, answers: BinaryIO) -> None:
        self._answers, self._lock = answers, threading.RLock()
        self.quiet, self.since = False, math.inf

    def send(self, kind: int, value: object = None) -> None:
        message = pickle.dumps((kind, value))
        with self._lock:
            self._answers.write(message)
            self._answers.flush()

    def disconnect(self) -> None:
        """For a forked child, whose copy of the pipe would hide this worker's death."""
        self._lock = threading.RLock()
        os.dup2(0, self._answers.fileno(), inheritable=False)  # 0 is the null device

    def write(self, text: str) -> int:
        if not self.quiet:
            self.send(PRINTED, text)
        return len(text)

    def fileno(self) -> int:
        return 2

    def report_long_work(self) -> None:
        while True:
            time.sleep(_BUSY_SECONDS)
            if time.monotonic() - self.since > _BUSY_SECONDS:
                frame = sys._current_frames()[threading.main_thread().ident or 0]
                places = [(f.f_code.co_filename, line) for f, line in traceback.walk_stack(frame)]
                self.send(BUSY, users_line(reversed(places)))


def _listen(requests: BinaryIO, inbox: queue.SimpleQueue[bytes]) -> None:
    """On every system, the pipe closes when the process at its other end has died."""
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            if (request := pickle.load(requests)) is None:
                _ASKED_TO_STOP.set()
            else:
                _ASKED_TO_STOP.clear()
                inbox.put(request)
    try:
        from engine.workers import process_tree

        process_tree.end(os.getpid())  # the guard may have died too
    finally:
        os._exit(1)


def _take_over(surroundings: Surroundings, channel: _Channel) -> None:
    os.chdir(surroundings.folder)
    sys.path[:], channel.quiet = surroundings.path, surroundings.quiet
    for name in os.environ.keys() - surroundings.environment.keys():
        del os.environ[name]
    os.environ.update(surroundings.environment)
    if surroundings.quiet:
        for stream in (1, 2):
            os.dup2(0, stream)


def _leave_folder() -> str:
    """On Windows, lets go of the present folder until the next request, and returns it."""
    if sys.platform == "win32":
        folder = Path.cwd()
        os.chdir(NEUTRAL_FOLDER)
        return str(folder)
    return ""


def _carry_out(request: bytes, channel: _Channel, left_folder: str) -> None:
    surroundings, work = pickle.loads(request)
    if left_folder and not surroundings:
        os.chdir(left_folder)
    if surroundings:
        _take_over(surroundings, channel)
    function, arguments = pickle.loads(work)
    result = function(*arguments)
    for item in result if inspect.isgenerator(result) else [result]:
        channel.send(ITEM, item)
        channel.since = time.monotonic()
        if _ASKED_TO_STOP.is_set():
            break


def serve() -> None:
    requests, channel = os.fdopen(os.dup(0), "rb"), _Channel(os.fdopen(os.dup(1), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDWR), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr = channel
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the program ends its workers itself
    bind_descendants()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=channel.disconnect)
    inbox = queue.SimpleQueue[bytes]()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    threading.Thread(target=channel.report_long_work, daemon=True).start()
    compilation.WAITING_LISTENERS.append(lambda waits: channel.send(COMPILING, waits))
    sys.addaudithook(audit)
    gc.set_threshold(10_000, 10, 100)
    for name in ("dpd_tui", "engine.workers.batch"):  # while the first request is on its way
        importlib.import_module(name)
    modules = 0
    left_folder = ""
    while request := inbox.get():
        channel.since = time.monotonic()
        compilation.IN_BACKGROUND.clear()
        try:
            _carry_out(request, channel, left_folder)
            ending: tuple[int, object] = END, None
        except Exception as error:
            ending = ERROR, explained(error)
        channel.since = math.inf
        left_folder = _leave_folder()
        channel.send(*ending)
        if len(sys.modules) > modules:  # or each full collection would walk all that was imported
            modules = len(sys.modules)
            gc.freeze()
