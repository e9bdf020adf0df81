"""Work off the UI's thread, and the way back to it."""

import contextlib
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, ParamSpec, TypeVar

from textual.message_pump import MessagePump

from engine.configuration import CancelledError
from engine.errors import InputError
from engine.sweep.executor import cores
from engine.sweep.runner import Progress, Runner

P = ParamSpec("P")
T = TypeVar("T")
_SAVING_SECONDS = 3.0


class Beacon:
    """Tells its listeners that something has changed."""

    def __init__(self) -> None:
        self._listeners: list[Callable[[], object]] = []

    def listen(self, listener: Callable[[], object]) -> None:
        self._listeners.append(listener)

    def emit(self) -> None:
        for listener in self._listeners:
            listener()


def _raise(error: Exception) -> None:
    raise error


class Post:
    """Carries calls from any thread to the UI's."""

    def __init__(self, receiver: MessagePump) -> None:
        self._receiver = receiver

    def to(self, function: Callable[P, object]) -> Callable[P, None]:
        def call(*arguments: P.args, **keywords: P.kwargs) -> None:
            def deliver() -> None:
                if self._receiver.is_running:  # it stops before it takes its screens apart
                    function(*arguments, **keywords)

            with contextlib.suppress(RuntimeError):  # the app has ended
                self._receiver.call_later(deliver)

        return call

    def crash(self, error: Exception) -> None:
        self.to(_raise)(error)


class Errand:
    """One piece of work at a time. Of those that wait, only the newest is done."""

    def __init__(self, post: Post, failed: Callable[[InputError], object]) -> None:
        self.busy = False
        self._post, self._failed = post, failed
        self._next: tuple[Callable[[], Any], Callable[[Any], object]] | None = None

    def run(self, work: Callable[[], T], done: Callable[[T], object]) -> None:
        if self.busy:
            self._next = work, done
        else:
            self.busy = True
            threading.Thread(target=self._work, args=(work, done), daemon=True).start()

    def _work(self, work: Callable[[], T], done: Callable[[T], object]) -> None:
        finish = self._post.to(self._finish)
        try:
            finish(done, work())
        except InputError as error:
            finish(self._failed, error)
        except MemoryError:
            finish(self._failed, InputError("there is not enough memory for this"))
        except CancelledError:
            finish(bool, None)
        except Exception as error:
            self._post.crash(error)

    def _finish(self, deliver: Callable[[Any], object], result: object) -> None:
        waiting, self._next, self.busy = self._next, None, False
        if waiting:
            self.run(*waiting)
        deliver(result)


def spare_cores() -> int:
    """One is left to the explorer."""
    return max(1, cores() - 1)


class Task(NamedTuple):
    name: str
    store: Path
    work: Callable[[Runner], str]
    """Returns a sentence on how it ended."""


class Job:
    """The one sweep, study or search that may run."""

    def __init__(self, post: Post) -> None:
        self.changed = Beacon()
        self.name = self.ending = ""
        self.path: Path | None = None
        self.progress: Progress | None = None
        self.failed = False
        self._post = post
        self._errand = Errand(post, self._fail)
        self._cancelled, self._idle = threading.Event(), threading.Event()
        self._idle.set()

    @property
    def running(self) -> bool:
        return self._errand.busy

    def check_free(self) -> None:
        if self.running:
            raise InputError(f"a {self.name} is running: wait for it, or cancel it")

    def start(self, task: Task, scheduler: str = "") -> None:
        self.check_free()
        name, path, work = task
        self.name, self.path, self.progress = name, path, None
        self.ending, self.failed = "", False
        self._cancelled.clear()
        self._idle.clear()
        report, workers = self._post.to(self._advance), spare_cores()

        def carry_out() -> str:
            try:
                with Runner(workers, scheduler or None, report, self._cancelled.is_set) as runner:
                    return work(runner)
            except CancelledError:
                return f"The {name} is cancelled. Its finished runs are kept, and it can resume."
            finally:
                self._idle.set()

        self._errand.run(carry_out, self._end)
        self.changed.emit()

    def _advance(self, progress: Progress) -> None:
        self.progress = progress
        self.changed.emit()

    def _end(self, sentence: str) -> None:
        self.ending = sentence
        self.changed.emit()

    def _fail(self, error: InputError) -> None:
        self.failed = True
        self._end(str(error))

    def cancel(self) -> None:
        self._cancelled.set()

    def close(self) -> None:
        """Lets it save what it has."""
        self.cancel()
        self._idle.wait(_SAVING_SECONDS)
