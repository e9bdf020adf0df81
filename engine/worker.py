"""Another Python process, for work that holds the GIL.

The standard pools cannot say which run killed a worker, stop one in mid-run, or start under
Textual, whose standard error has no descriptor. They also import the caller's script again.
"""

import contextlib
import inspect
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any, Self

from engine.compiling import ELSEWHERE
from engine.errors import explained

_ITEM, _END, _ERROR = range(3)
_NICENESS = 15
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class WorkerDiedError(Exception):
    pass


class Worker:
    """What the work prints goes to standard error, unless the worker is `quiet`."""

    def __init__(self, quiet: bool = False) -> None:
        paths = os.pathsep.join(os.path.abspath(each) for each in sys.path)  # noqa: PTH100
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", "import engine.worker; engine.worker.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if quiet else None,
            env={**_ONE_THREAD, **os.environ, "PYTHONPATH": paths},
            # Either keeps Ctrl+C away. Linux weighs priorities only within one session.
            start_new_session=not ELSEWHERE.is_set(),
            process_group=0 if ELSEWHERE.is_set() else None,
        )
        if ELSEWHERE.is_set() and sys.platform != "win32":  # keys come before runs
            with contextlib.suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, max(_NICENESS, os.nice(0)))

    def stream(self, function: Callable[..., Any], *arguments: object) -> Iterator[Any]:
        """What a generator yields, as it comes; or a function's one result."""
        import cloudpickle

        process, request = self._process, cloudpickle.dumps((function, arguments))
        assert process.stdin and process.stdout
        while True:
            try:
                if request:
                    pickle.dump(request, process.stdin)
                    process.stdin.flush()
                request, (kind, value) = b"", pickle.load(process.stdout)
            except (EOFError, OSError, ValueError, pickle.UnpicklingError):
                status = process.wait()
                how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
                raise WorkerDiedError(f"its process ended ({how})") from None
            if kind == _ERROR:
                raise value
            if kind == _END:
                return
            yield value

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        [result] = self.stream(function, *arguments)
        return result

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        with contextlib.suppress(OSError):  # else what is left in it fails when it is collected
            assert self._process.stdin
            self._process.stdin.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def serve() -> None:
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the program ends its workers itself
    threading.Thread(target=_end_with, args=(os.getppid(),), daemon=True).start()

    def answer(kind: int, value: object = None) -> None:
        answers.write(pickle.dumps((kind, value)))
        answers.flush()

    with contextlib.suppress(EOFError, BrokenPipeError):
        while request := pickle.load(requests):
            try:
                function, arguments = pickle.loads(request)
                result = function(*arguments)
                for item in result if inspect.isgenerator(result) else [result]:
                    answer(_ITEM, item)
                sys.stdout.flush()
                answer(_END)
            except Exception as error:
                answer(_ERROR, explained(error))


class Workers:
    """Starts workers as they are needed, and keeps the idle ones."""

    def __init__(self) -> None:
        self._all: set[Worker] = set()
        self._idle: list[Worker] = []
        self._lock, self._closed = threading.Lock(), False

    @contextlib.contextmanager
    def borrowed(self) -> Iterator[Worker]:
        with self._lock:
            if self._closed:
                raise WorkerDiedError("its process was stopped")
            worker = self._idle.pop() if self._idle else Worker(quiet=ELSEWHERE.is_set())
            self._all.add(worker)
        try:
            yield worker
        except BaseException:
            self._all.discard(worker)
            worker.close()
            raise
        self._idle.append(worker)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for worker in list(self._all):
            worker.close()
