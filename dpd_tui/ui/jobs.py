"""Runs slow work outside the explorer's own thread, so that keys and the screen stay quick."""

import asyncio
import functools
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from textual.dom import DOMNode
from textual.signal import Signal
from textual.worker import Worker

from dpd_tui.output.wording import sentence
from engine.interface.errors import CancelledError, InputError, as_input_error

if TYPE_CHECKING:
    from engine.store.progress import Progress
    from engine.store.runner import Runner

T = TypeVar("T")

_SAVING_SECONDS = 3.0
"""How long a cancelled job may take to save its runs after the explorer has closed."""


def call_soon(node: DOMNode, function: Callable[..., object], *arguments: object) -> None:
    """Has the explorer's thread call a function. Any thread may ask for that.

    The call is dropped once the app is closing its screens.
    """

    def call_if_running() -> None:
        if node.app.is_running:
            function(*arguments)

    try:
        node.call_later(call_if_running)
    except RuntimeError:  # the event loop has ended
        return


def spare_cores() -> int:
    """Returns the number of cores for making runs: all but one, which is left to the explorer."""
    from engine.workers.executor import cores

    return max(1, cores() - 1)


class Background:
    """A thread that does one piece of work at a time, for a widget or for the app.

    New work supersedes the old, whose result is then dropped. An exception in the work goes to
    `on_error` as an InputError, in the explorer's thread.
    """

    def __init__(self, node: DOMNode, on_error: Callable[[InputError], object]) -> None:
        self.busy = False
        """Whether there is work whose result is still awaited."""
        self._node = node
        self._on_error = on_error
        # With a single thread, superseded work that has not begun is never done at all.
        self._thread = ThreadPoolExecutor(1)
        self._worker: Worker[None] | None = None

    def run(
        self, work: Callable[[], T], on_result: Callable[[T], object] | None = None
    ) -> Worker[None]:
        """Calls `work` in the thread, and then `on_result` with its result in the explorer's.

        Neither begins before the caller has returned to the event loop. Work that ends by raising
        CancelledError has no result and no error.
        """

        async def work_and_deliver() -> None:
            await asyncio.sleep(0)  # from Python 3.12 on, a task runs as soon as it is made
            try:
                result = await asyncio.wrap_future(self._thread.submit(work))
            except CancelledError:
                self.busy = False
            except Exception as error:
                self._finish(self._on_error, as_input_error(error))
            else:
                self._finish(on_result, result)

        self.cancel()
        self.busy = True
        self._worker = self._node.run_worker(work_and_deliver, "background")
        return self._worker

    def _finish(self, receiver: Callable[[T], object] | None, outcome: T) -> None:
        """Ends the present work, and hands its outcome over unless the app is closing."""
        self.busy = False
        if receiver is not None and self._node.app.is_running:
            receiver(outcome)

    def cancel(self) -> None:
        """Drops the result of the present work. If that has begun, it still runs to its end."""
        if self._worker:
            self._worker.cancel()
        self._worker = None
        self.busy = False


class Task(NamedTuple):
    """A sweep, a study or a search that is ready to be started as the `Job`."""

    name: str
    """The word for it in messages: "sweep", "study" or "search"."""
    store: Path
    """The file that gets its runs."""
    work: Callable[["Runner"], str]
    """Makes the runs, and returns a sentence on how that ended."""


class Job:
    """The state of the task that is running, or that ran last. Only one may run at a time."""

    def __init__(self, node: DOMNode) -> None:
        self.changed: Signal[None] = Signal(node, "job")
        """The signal that a task has started, made progress or ended."""
        self.message_sent: Signal[str] = Signal(node, "remark of a job")
        """The signal that carries a running task's messages for the user."""
        self.name = ""
        """The task's name, such as "sweep"."""
        self.path: Path | None = None
        """The task's store."""
        self.progress: Progress | None = None
        """The task's latest report of its progress, if it has made one."""
        self.ending = ""
        """A sentence on how the last task ended."""
        self.failed = False
        """Whether the last task ended with an error."""
        self._node = node
        self._background = Background(node, self._end_with_error)
        self._cancelled = threading.Event()
        self._work_lock = threading.Lock()
        """Held for as long as the task's work goes on, so that `wait` can wait for it."""

    @property
    def running(self) -> bool:
        """Whether a task has started and has not yet ended."""
        return self._background.busy

    def start(self, make_task: Callable[[], Task], scheduler: str = "") -> None:
        """Makes a task and starts it. Raises InputError if one is running already.

        `scheduler` is the address of a Dask cluster, if the runs are to be made there.
        """
        if self.running:
            raise InputError(f"a {self.name} is running: wait for it, or cancel it")

        task = make_task()
        self.name = task.name
        self.path = task.store
        self.progress = None
        self._cancelled.clear()
        self._background.run(lambda: self._carry_out(task, scheduler), self._end)
        self.changed.publish(None)

    def _carry_out(self, task: Task, scheduler: str) -> str:
        """Does a task's work, in the background, and returns a sentence on how it ended."""
        from engine.store.runner import Runner

        runner = Runner(
            spare_cores(),
            scheduler or None,
            report=functools.partial(call_soon, self._node, self._take_progress),
            cancelled=self._cancelled.is_set,
            say=functools.partial(call_soon, self._node, self.message_sent.publish),
        )
        try:
            with self._work_lock, runner:
                return task.work(runner)
        except CancelledError:
            return f"The {task.name} is cancelled. Its finished runs are kept, and it can resume."

    def _take_progress(self, progress: "Progress") -> None:
        if self.running:  # a last report can arrive after the end
            self.progress = progress
            self.changed.publish(None)

    def _end(self, ending: str, *, failed: bool = False) -> None:
        self.ending = ending
        self.failed = failed
        self.changed.publish(None)

    def _end_with_error(self, error: InputError) -> None:
        self._end(sentence(error), failed=True)

    def cancel(self) -> None:
        """Asks the task to stop. It is still `running` until it has saved its finished runs."""
        self._cancelled.set()

    def wait(self) -> None:
        """Waits a few seconds at most for a cancelled task to save its runs, after the app ends."""
        self._work_lock.acquire(timeout=_SAVING_SECONDS)
