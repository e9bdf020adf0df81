"""Paces the live run, which is in a worker, from a thread that sleeps while the run is paused."""

import math
import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

from dpd_tui.live.frames import Frame, FrameRequest
from dpd_tui.live.live_runs import Command, LiveRuns, LiveStatus, carry_out
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.workers.limits import Limits
from engine.workers.process import POOL, Worker, WorkerDiedError

_FRAME_SECONDS = 1 / 40
_ABANDON_SECONDS = 1.0
"""How long a period may hold up the run that is to replace its own."""


class _Request(NamedTuple):
    """A command that waits for its turn, and the future that gets its result."""

    command: Command
    arguments: tuple[Any, ...]
    answer: Future[Any]


class Driver:
    """Passes commands to the live run's worker, asks it for periods, and fetches frames.

    `run` is the body of the driver's thread. The other public methods are for the interface's
    thread. Commands are numbered from 1, in the order in which they are sent.

    `show` gets each frame and `fail` each error, with the number of the last command that was
    begun. Both are called in the driver's thread. The next frame comes only after
    `acknowledge_frame`, so a slow terminal never falls behind.
    """

    def __init__(
        self, show: Callable[[Frame, int], object], fail: Callable[[Exception, int], object]
    ) -> None:
        self._show = show
        self._fail = fail
        self._requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        """The commands that wait. None only wakes the driver's thread."""
        self._is_frame_on_its_way = False
        """Whether the last frame is not acknowledged yet. Both threads write this."""

        # The interface's thread writes these, and the driver's thread reads them.
        self.periods_per_second = 1.0
        self.view = FrameRequest()
        self.last_sent = 0
        """The number of the last command that was sent."""
        self.last_load = 0
        """The number of the command that loads the present run, or 0 before the first run."""
        self._is_closed = False

        # The driver's thread writes these.
        self.worker: Worker | None = None
        self._last_begun = 0
        """The number of the last command that was passed to the worker."""
        self._model: Description
        self._status = LiveStatus()
        self._needs_frame = False
        """Whether the runs have changed since the last frame."""
        self._last_frame_time = 0.0
        self._last_period_time = 0.0
        """When the last period that has been made was due."""

    def send(self, command: Command, *arguments: object) -> Future[Any]:
        """Queues a command for the worker, and returns the future that gets its result."""
        # The numbers come first, as the driver's thread may take the request at once.
        self.last_sent += 1
        if command is LiveRuns.load:
            self.last_load = self.last_sent
        request = _Request(command, arguments, Future())
        self._requests.put(request)
        return request.answer

    def acknowledge_frame(self) -> None:
        """Tells the driver that the last frame has arrived, so that it may send the next."""
        self._is_frame_on_its_way = False
        self._requests.put(None)

    def close(self) -> None:
        """Tells the driver's thread to end. It does not wait for that."""
        self._is_closed = True
        self._requests.put(None)

    def run(self) -> None:
        """Drives the live run until `close` is called.

        An exception in the model pauses the run, and commands go on being taken.
        """
        while not self._is_closed:
            try:
                self._take_commands()
                self._send_frame_if_due()
                self._make_due_periods()
            except Exception as error:
                self._pause_after(error)
        self._give_back_worker()

    def _take_commands(self) -> None:
        """Waits for a command until other work is due, and carries out all that are queued."""
        try:
            request = self._requests.get(timeout=self._seconds_until_work())
            while not self._is_closed:
                if request is not None:
                    self._answer(request)
                request = self._requests.get_nowait()
        except queue.Empty:
            return

    def _seconds_until_work(self) -> float | None:
        """Returns the time until a period or a frame is due, or None if neither will be."""
        if self._status.goal is not None:
            return 0.0

        due_times = []
        if self._status.running:
            due_times.append(self._last_period_time + 1 / self.periods_per_second)
        if self._needs_frame and not self._is_frame_on_its_way:
            due_times.append(self._last_frame_time + _FRAME_SECONDS)
        if not due_times:
            return None
        return max(0.0, min(due_times) - time.monotonic())

    def _answer(self, request: _Request) -> None:
        """Carries out one command, and gives its result or its error to its future."""
        was_running = self._status.running
        self._needs_frame = True
        self._last_frame_time = 0.0  # the frame that shows a command is due at once
        self._last_begun += 1
        try:
            result = self._call_worker(request.command, *request.arguments)
            request.answer.set_result(result)
        except Exception as error:
            request.answer.set_exception(error)
            raise
        if not was_running:  # no periods are owed for a pause
            self._last_period_time = time.monotonic()

    def _send_frame_if_due(self) -> None:
        if not self._needs_frame or self._is_frame_on_its_way:
            return
        now = time.monotonic()
        if now < self._last_frame_time + _FRAME_SECONDS:
            return

        self._needs_frame = False
        self._last_frame_time = now
        frame = self._call_worker(LiveRuns.frame).with_model(self._model)
        # This must be set before the frame leaves, as the interface's thread may clear it at once.
        self._is_frame_on_its_way = True
        self._show(frame, self._last_begun)

    def _make_due_periods(self) -> None:
        """Takes a jump a little further, or else makes the periods that the speed calls for."""
        status = self._status
        if status.goal is not None:
            self._call_worker(LiveRuns.idle)
            self._needs_frame = True
            return

        rate = self.periods_per_second  # read once, as the interface's thread may change it
        now = time.monotonic()
        if not status.running or now < self._last_period_time + 1 / rate:
            return

        # Time lost to a slow period is not made up for.
        seconds_owed = min(now - self._last_period_time, 1 / rate + 2 * _FRAME_SECONDS)
        if math.isinf(rate):
            periods = status.periods_at_once
        else:
            periods = max(1, int(seconds_owed * rate))
        self._last_period_time = now - seconds_owed + periods / rate
        self._call_worker(LiveRuns.advance, periods)
        self._needs_frame = True

    def _call_worker(self, command: Command, *arguments: Any) -> Any:
        """Carries out a command in the worker, and returns its result.

        Only the loading of a run takes a new worker, since a new worker has no run.
        """
        if command is LiveRuns.load:
            if self.worker is None:
                self.worker = POOL.take(urgent=True)
            starts = arguments[0]
            self._model = starts[0].model
        if self.worker is None:
            raise InputError("the process that made this run has ended: press r to restart")

        limits = Limits(is_cancelled=self._is_run_replaced, grace_seconds=_ABANDON_SECONDS)
        result, self._status = self.worker.call(
            carry_out, self.view, command, *arguments, limits=limits
        )
        return result

    def _is_run_replaced(self) -> bool:
        """Returns whether another run is waiting to take the place of the present one."""
        return self._last_begun < self.last_load

    def _pause_after(self, error: Exception) -> None:
        """Stops asking for periods, and reports the error unless its run is being replaced."""
        self._status = LiveStatus()
        if isinstance(error, WorkerDiedError):
            self._give_back_worker()
            error = InputError(f"the model crashed, and {error}: press r to restart")
        if self.worker is None:
            self._needs_frame = False
        if not self._is_run_replaced():
            self._fail(error, self._last_begun)

    def _give_back_worker(self) -> None:
        worker = self.worker
        self.worker = None
        if worker is not None:
            POOL.give_back(worker)
