"""Work off the UI's thread, as Textual workers."""

import asyncio
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from textual.dom import DOMNode
from textual.signal import Signal
from textual.worker import Worker

from engine.interface.errors import CancelledError, InputError, explained

if TYPE_CHECKING:
    from engine.store.progress import Progress
    from engine.store.runner import Runner

T = TypeVar("T")
_SAVING_SECONDS = 3.0


def call_soon(node: DOMNode, function: Callable[..., object], *arguments: object) -> None:
    """From any thread. The call is dropped once the app is closing its screens."""

    def call() -> None:
        if node.app.is_running:
            function(*arguments)

    try:
        node.call_later(call)
    except RuntimeError:  # the event loop has ended
        return


class Background:
    """One piece of work at a time. New work supersedes the old, which then delivers nothing."""

    def __init__(self, node: DOMNode, failed: Callable[[InputError], object]) -> None:
        self.busy = False
        self._node, self._failed = node, failed
        # A thread of its own: superseded work that has not begun is then never done.
        self._thread = ThreadPoolExecutor(1)
        self._worker: Worker[None] | None = None

    def run(self, work: Callable[[], T], done: Callable[[T], object] = bool) -> Worker[None]:
        """Neither the work nor `done` begins before the caller has returned to the event loop."""

        async def carry_out() -> None:
            await asyncio.sleep(0)  # from Python 3.12 on, a task runs as soon as it is made
            deliver: Callable[[Any], object] = done
            try:
                result: object = await asyncio.wrap_future(self._thread.submit(work))
            except CancelledError:
                deliver, result = bool, None
            except Exception as error:
                deliver, result = self._failed, explained(error)
            self.busy = False
            if self._node.app.is_running:
                deliver(result)

        self.cancel()
        self.busy, self._worker = True, self._node.run_worker(carry_out, "background")
        return self._worker

    def cancel(self) -> None:
        if self._worker:
            self._worker.cancel()
        self.busy, self._worker = False, None


def spare_cores() -> int:
    """One is left to the explorer."""
    from engine.workers.executor import cores

    return max(1, cores() - 1)


class Task(NamedTuple):
    name: str
    store: Path
    work: Callable[["Runner"], str]
    """Returns a sentence on how it ended."""


class Job:
    """The one sweep, study or search that may run."""

    def __init__(self, node: DOMNode) -> None:
        self.changed: Signal[None] = Signal(node, "job")
        self.said: Signal[str] = Signal(node, "remark of a job")
        self.name = self.ending = ""
        self.path: Path | None = None
        self.progress: Progress | None = None
        self.failed = False
        self._node, self._background = node, Background(node, self._end)
        self._cancelled, self._saving = threading.Event(), threading.Lock()

    @property
    def running(self) -> bool:
        return self._background.busy

    def start(self, make: Callable[[], Task], scheduler: str = "") -> None:
        if self.running:
            raise InputError(f"a {self.name} is running: wait for it, or cancel it")
        self.name, self.path, work = make()
        self.progress = None
        self._cancelled.clear()

        def report(progress: "Progress") -> None:
            call_soon(self._node, self._advance, progress)

        def say(message: str) -> None:
            call_soon(self._node, self.said.publish, message)

        def carry_out() -> str:
            from engine.store.runner import Runner

            runner = Runner(
                spare_cores(),
                scheduler or None,
                report=report,
                cancelled=self._cancelled.is_set,
                say=say,
            )
            try:
                with self._saving, runner:
                    return work(runner)
            except CancelledError:
                return (
                    f"The {self.name} is cancelled. Its finished runs are kept, and it can resume."
                )

        self._background.run(carry_out, self._end)
        self.changed.publish(None)

    def _advance(self, progress: "Progress") -> None:
        if self.running:
            self.progress = progress
            self.changed.publish(None)

    def _end(self, outcome: str | InputError) -> None:
        self.ending, self.failed = str(outcome), isinstance(outcome, InputError)
        self.changed.publish(None)

    def cancel(self) -> None:
        self._cancelled.set()

    def wait(self) -> None:
        """Lets a cancelled job save what it has, once the screen is gone."""
        self._saving.acquire(timeout=_SAVING_SECONDS)
