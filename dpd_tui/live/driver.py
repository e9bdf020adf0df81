"""Paces the live run, which is in a worker, from a thread. While it is paused, this sleeps."""

import math
import queue
import time
from collections.abc import Callable
from concurrent.futures import Future
from typing import Any, NamedTuple

from dpd_tui.live.frames import Frame, FrameRequest
from dpd_tui.live.twins import Command, LiveRuns, Status, carry_out
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.workers.limits import Limits
from engine.workers.process import POOL, Worker, WorkerDiedError

_FRAME_SECONDS = 1 / 40
_ABANDON_SECONDS = 1.0
"""How long a period may hold up the run that is to replace its own."""


class _Request(NamedTuple):
    command: Command
    arguments: tuple[Any, ...]
    answer: Future[Any]


class Driver:
    """`show` gets a frame and the number of commands that it reflects, on this thread.

    The next frame comes only after `shown`, so a slow terminal never falls behind.
    """

    def __init__(
        self, show: Callable[[Frame, int], object], fail: Callable[[Exception, int], object]
    ) -> None:
        self.rate, self.view = 1.0, FrameRequest()
        self.sent = self.begun = self.loaded = 0
        """Counts of commands. `loaded` is the number of the one that began the present run."""
        self.worker: Worker | None = None
        self._show, self._fail, self._status = show, fail, Status()
        self._model: Description
        self._requests: queue.SimpleQueue[_Request | None] = queue.SimpleQueue()
        self._closed = self._changed = self._unseen = False
        self._framed_at = self._stepped_at = 0.0

    def send(self, command: Command, *arguments: object) -> Future[Any]:
        self.sent += 1
        self.loaded = self.sent if command is LiveRuns.load else self.loaded
        self._requests.put(request := _Request(command, arguments, Future()))
        return request.answer

    def shown(self) -> None:
        self._unseen = False
        self._requests.put(None)

    def _is_replaced(self) -> bool:
        """Whether another run is waiting to take the place of the present one."""
        return self.begun < self.loaded

    def close(self) -> None:
        self._closed = True
        self._requests.put(None)

    def _call(self, command: Command, *arguments: Any) -> Any:
        if command is LiveRuns.load:
            self.worker, self._model = self.worker or POOL.take(urgent=True), arguments[0][0].model
        if not self.worker:
            raise InputError("the run is gone with its process: press r to restart")
        limits = Limits(is_cancelled=self._is_replaced, grace_seconds=_ABANDON_SECONDS)
        result, self._status = self.worker.call(
            carry_out, self.view, command, *arguments, limits=limits
        )
        return result

    def _idle_seconds(self) -> float | None:
        """How long there is nothing to do."""
        moments = []
        if self._status.goal is not None:
            moments.append(0.0)
        if self._status.running:
            moments.append(self._stepped_at + 1 / self.rate)
        if self._changed and not self._unseen:
            moments.append(self._framed_at + _FRAME_SECONDS)
        return max(0.0, min(moments) - time.monotonic()) if moments else None

    def _answer(self, request: _Request) -> None:
        was_running, self._changed, self._framed_at = self._status.running, True, 0.0
        self.begun += 1
        try:
            request.answer.set_result(self._call(request.command, *request.arguments))
        except Exception as error:
            request.answer.set_exception(error)
            raise
        if not was_running:
            self._stepped_at = time.monotonic()

    def _take_commands(self) -> None:
        try:
            request = self._requests.get(timeout=self._idle_seconds())
            while not self._closed:
                if request:
                    self._answer(request)
                request = self._requests.get_nowait()
        except queue.Empty:
            return

    def _work(self) -> None:
        status, rate, now = self._status, self.rate, time.monotonic()
        if status.goal is not None:
            self._call(LiveRuns.idle)
            self._changed = True
        elif status.running and now >= self._stepped_at + 1 / rate:
            # Time lost to a slow period is not made up for.
            behind = min(now - self._stepped_at, 1 / rate + 2 * _FRAME_SECONDS)
            due = status.slice if math.isinf(rate) else max(1, int(behind * rate))
            self._stepped_at = now - behind + due / rate
            self._call(LiveRuns.advance, due)
            self._changed = True

    def _publish(self) -> None:
        now = time.monotonic()
        if self._changed and not self._unseen and now >= self._framed_at + _FRAME_SECONDS:
            self._changed, self._framed_at = False, now
            frame = self._call(LiveRuns.frame).with_model(self._model)
            self._unseen = True
            self._show(frame, self.begun)

    def _let_go(self) -> None:
        worker, self.worker = self.worker, None
        if worker:
            POOL.give_back(worker)

    def run(self) -> None:
        """Until `close`. A model's exception pauses the run, and commands go on being taken."""
        while not self._closed:
            try:
                self._take_commands()
                self._publish()
                self._work()
            except Exception as error:
                self._status = Status()
                if isinstance(error, WorkerDiedError):
                    self._let_go()
                    error = InputError(f"the model crashed, and {error}: press r to restart")
                self._changed &= self.worker is not None
                if self.begun >= self.loaded:
                    self._fail(error, self.begun)
        self._let_go()
