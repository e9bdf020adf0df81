"""The loop that paces the live run, on a thread of its own. While the run is paused, it sleeps."""

import math
import queue
import threading
import time
from collections.abc import Callable
from typing import TypeAlias

from dpd_tui.live.frames import Frame
from dpd_tui.live.runs import LiveRuns
from engine import compiling

Command: TypeAlias = Callable[[LiveRuns], object]
_FRAME_SECONDS = 1 / 40


class Abandoned(BaseException):
    """Ends the work in hand. It is no Exception, which a model's own code might catch."""


class Driver:
    """`show` gets a frame and the number of commands that it reflects, on this thread.

    The next frame comes only after `shown`, so a slow terminal never falls behind.
    """

    def __init__(
        self, show: Callable[[Frame, int], object], fail: Callable[[Exception, int], object]
    ) -> None:
        self.rate = 1.0
        self.sent = self.begun = 0
        """Counts of commands."""
        self.thread = 0
        self.busy_since = math.inf
        self._show, self._fail = show, fail
        self._runs = LiveRuns()
        self._commands: queue.SimpleQueue[Command | None] = queue.SimpleQueue()
        self._closed = self._changed = self._unseen = False
        self._framed_at = self._stepped_at = 0.0

    def send(self, command: Command) -> None:
        self.sent += 1
        self._commands.put(command)

    def shown(self) -> None:
        self._unseen = False
        self._commands.put(None)

    def close(self) -> None:
        self._closed = True
        self._commands.put(None)

    def _idle_seconds(self) -> float | None:
        """How long there is nothing to do."""
        moments = []
        if self._runs.goal is not None:
            moments.append(0.0)
        if self._runs.running:
            moments.append(self._stepped_at + 1 / self.rate)
        if self._changed and not self._unseen:
            moments.append(self._framed_at + _FRAME_SECONDS)
        return max(0.0, min(moments) - time.monotonic()) if moments else None

    def _take_commands(self) -> None:
        try:
            self.busy_since = math.inf
            command = self._commands.get(timeout=self._idle_seconds())
            while not self._closed:
                self.busy_since = time.monotonic()
                if command:
                    was_running = self._runs.running
                    self.begun += 1
                    self._changed, self._framed_at = True, 0.0
                    command(self._runs)
                    self._runs.approach_goal()
                    if not was_running:
                        self._stepped_at = time.monotonic()
                command = self._commands.get_nowait()
        except queue.Empty:
            self.busy_since = time.monotonic()

    def _work(self) -> None:
        runs, rate, now = self._runs, self.rate, time.monotonic()
        if runs.goal is not None:
            runs.approach_goal()
            self._changed = True
        elif runs.running and now >= self._stepped_at + 1 / rate:
            # Time lost to a slow period is not made up for.
            behind = min(now - self._stepped_at, 1 / rate + 2 * _FRAME_SECONDS)
            due = runs.slice if math.isinf(rate) else max(1, int(behind * rate))
            self._stepped_at = now - behind + due / rate
            runs.advance(due)
            self._changed = True

    def _publish(self) -> None:
        now = time.monotonic()
        if self._changed and not self._unseen and now >= self._framed_at + _FRAME_SECONDS:
            self._changed, self._framed_at = False, now
            frame, self._unseen = self._runs.frame(), True
            self._show(frame, self.begun)

    def run(self) -> None:
        """Until `close`. A model's exception pauses the run, and commands go on being taken."""
        compiling.THIS_THREAD.cannot_wait = True
        self.thread = threading.get_ident()
        while not self._closed:
            try:
                self._take_commands()
                self._publish()
                self._work()
            except Abandoned:
                self._runs.running, self._runs.goal, self._changed = False, None, False
            except Exception as error:
                self._runs.running, self._runs.goal = False, None
                self._fail(error, self.begun)
