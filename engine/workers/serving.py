"""The loop inside a worker: it carries out requests, and ends with the process that started it.

`process.Worker` is the other end. Requests arrive on the standard input, and messages leave on the
standard output, both as pickles. The main thread runs the model's code. A second thread reads the
requests, and a third reports where the main one is whenever that takes long.
"""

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
from engine.interface.errors import as_input_error
from engine.loading.faults import users_line
from engine.loading.files import audit
from engine.workers.launching import NEUTRAL_FOLDER, bind_descendants
from engine.workers.process import BUSY, COMPILING, END, ERROR, ITEM, PRINTED, Surroundings

_STDIN = 0
_STDOUT = 1
_STDERR = 2
_NULL_DEVICE = _STDIN
"""Once the worker has taken over its pipes, this descriptor is open on the null device."""
_BUSY_SECONDS = 0.3
"""How often a call that gives no result reports the line that it has reached."""
_GC_THRESHOLDS = (10_000, 10, 100)
"""The garbage collector runs less often than by default, since a model makes many objects."""
_ASKED_TO_STOP = threading.Event()


class _Channel(io.TextIOBase):
    """Sends messages to the program, from any thread.

    It also stands for `sys.stdout` and `sys.stderr`, so that what a model prints becomes a message.
    """

    encoding = "utf-8"

    def __init__(self, pipe: BinaryIO) -> None:
        self._pipe = pipe
        self._lock = threading.RLock()
        self.is_quiet = False
        """Whether what the model prints is dropped."""
        self.silent_since = math.inf
        """When the present call began or last gave a result. It is infinite between calls."""

    def send(self, kind: int, value: object = None) -> None:
        """Sends one message, of one of the kinds that `process` lists."""
        message = pickle.dumps((kind, value))
        with self._lock:
            self._pipe.write(message)
            self._pipe.flush()

    def disconnect(self) -> None:
        """Lets go of the pipe in a forked child, whose copy would hide this worker's death."""
        self._lock = threading.RLock()
        os.dup2(_NULL_DEVICE, self._pipe.fileno(), inheritable=False)

    def write(self, text: str) -> int:
        """Passes on what the model prints."""
        if not self.is_quiet:
            self.send(PRINTED, text)
        return len(text)

    def fileno(self) -> int:
        """Returns the descriptor for libraries that print without Python."""
        return _STDERR

    def report_long_work(self) -> None:
        """Reports the main thread's line whenever a call is slow. It never returns."""
        while True:
            time.sleep(_BUSY_SECONDS)
            if time.monotonic() - self.silent_since > _BUSY_SECONDS:
                self.send(BUSY, _main_threads_line())


def _main_threads_line() -> str:
    """Returns the file and line of the user's code that the main thread has reached."""
    innermost_frame = sys._current_frames()[threading.main_thread().ident or 0]
    stack = traceback.walk_stack(innermost_frame)
    places = [(frame.f_code.co_filename, line) for frame, line in stack]
    return users_line(reversed(places))


def _read_requests(pipe: BinaryIO, inbox: queue.SimpleQueue[bytes]) -> None:
    """Moves requests from the pipe to the inbox, and ends this process when the pipe closes.

    On every system, the pipe closes when the process at its other end has died.
    """
    with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            request = pickle.load(pipe)
            if request is None:
                _ASKED_TO_STOP.set()
            else:
                _ASKED_TO_STOP.clear()
                inbox.put(request)

    try:
        from engine.workers import process_tree

        process_tree.end(os.getpid())  # the watchdog may have died too
    finally:
        os._exit(1)


def _adopt_surroundings(surroundings: Surroundings, channel: _Channel) -> None:
    """Gives this process the folder, import path and environment that the program has."""
    os.chdir(surroundings.folder)
    sys.path[:] = surroundings.path
    for name in os.environ.keys() - surroundings.environment.keys():
        del os.environ[name]
    os.environ.update(surroundings.environment)

    channel.is_quiet = surroundings.is_quiet
    if surroundings.is_quiet:
        os.dup2(_NULL_DEVICE, _STDOUT)
        os.dup2(_NULL_DEVICE, _STDERR)


def _leave_folder() -> str:
    """On Windows, lets go of the present folder until the next request, and returns it."""
    if sys.platform == "win32":
        folder = Path.cwd()
        os.chdir(NEUTRAL_FOLDER)
        return str(folder)
    return ""


def _carry_out(request: bytes, channel: _Channel, left_folder: str) -> None:
    """Calls the function that a request names, and sends its result, or each that it yields.

    `left_folder` is what `_leave_folder` returned after the last request.
    """
    new_surroundings, pickled_call = pickle.loads(request)
    if new_surroundings:
        _adopt_surroundings(new_surroundings, channel)
    elif left_folder:
        os.chdir(left_folder)

    # The call is unpickled only now, since its modules may need the new import path.
    function, arguments = pickle.loads(pickled_call)
    returned = function(*arguments)
    results = returned if inspect.isgenerator(returned) else [returned]
    for result in results:
        channel.send(ITEM, result)
        channel.silent_since = time.monotonic()
        if _ASKED_TO_STOP.is_set():
            break


def _take_over_pipes() -> tuple[BinaryIO, _Channel]:
    """Moves the two pipes to private descriptors, where a model cannot read or write them.

    Returns the pipe of the requests, and the channel for the messages.
    """
    request_pipe = os.fdopen(os.dup(_STDIN), "rb")
    channel = _Channel(os.fdopen(os.dup(_STDOUT), "wb"))
    os.dup2(os.open(os.devnull, os.O_RDWR), _STDIN)
    os.dup2(_STDERR, _STDOUT)
    sys.stdout = channel
    sys.stderr = channel
    return request_pipe, channel


def _answer_requests(inbox: queue.SimpleQueue[bytes], channel: _Channel) -> None:
    """Carries out each request in turn, and ends each with the message END or ERROR."""
    frozen_module_count = 0
    left_folder = ""
    while request := inbox.get():
        channel.silent_since = time.monotonic()
        compilation.IN_BACKGROUND.clear()
        try:
            _carry_out(request, channel, left_folder)
            last_message: tuple[int, object] = END, None
        except Exception as error:
            last_message = ERROR, as_input_error(error)
        channel.silent_since = math.inf
        left_folder = _leave_folder()
        channel.send(*last_message)

        # Without this, each full garbage collection would walk all that has been imported.
        if len(sys.modules) > frozen_module_count:
            frozen_module_count = len(sys.modules)
            gc.freeze()


def serve() -> None:
    """Turns this process into a worker, for the rest of its life."""
    request_pipe, channel = _take_over_pipes()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the program ends its workers itself
    bind_descendants()
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=channel.disconnect)

    inbox = queue.SimpleQueue[bytes]()
    threading.Thread(target=_read_requests, args=(request_pipe, inbox), daemon=True).start()
    threading.Thread(target=channel.report_long_work, daemon=True).start()
    compilation.WAITING_LISTENERS.append(lambda is_waiting: channel.send(COMPILING, is_waiting))
    sys.addaudithook(audit)
    gc.set_threshold(*_GC_THRESHOLDS)

    # Nearly every request needs these, so they are imported while the first is on its way.
    importlib.import_module("dpd_tui")
    importlib.import_module("engine.workers.batch")
    _answer_requests(inbox, channel)
