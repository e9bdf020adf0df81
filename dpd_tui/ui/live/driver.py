"""The thread that paces the live run. While the run is paused, it sleeps."""

import math
import queue
import threading
import time
from collections.abc import Callable
from typing import TypeAlias

from dpd_tui.ui.live.frames import Frame
from dpd_tui.ui.live.stage import Stage

Command: TypeAlias = Callable[[Stage], object]
_FRAME_SECONDS = 1 / 40


class Driver:
    """`show` gets a frame and the number of commands that it reflects, on this thread.

    The next frame comes only after `shown`, so a slow terminal never falls behind.
    """

    def __init__(
        self, show: Callable[[Frame, int], object], fail: Callable[[Exception], object]
    ) -> None:
        self.rate = 1.0
        self.sent = 0
        self._show, self._fail = show, fail
        self._stage = Stage()
        self._commands: queue.SimpleQueue[Command | None] = queue.SimpleQueue()
        self._obeyed = 0
        self._closed = self._changed = self._unseen = False
        self._framed_at = self._stepped_at = 0.0

    def start(self) -> None:
        threading.Thread(target=self._loop, name="live run", daemon=True).start()

    def send(self, command: Command) -> None:
        self.sent += 1
        self._commands.put(command)

    def shown(self) -> None:
        self._unseen = False
        self._commands.put(None)

    def close(self) -> None:
        self._closed = True
        self._commands.put(None)

    def _patience(self) -> float | None:
        """How long there is nothing to do."""
        moments = []
        if self._stage.goal is not None:
            moments.append(0.0)
        if self._stage.running:
            moments.append(self._stepped_at + 1 / self.rate)
        if self._changed and not self._unseen:
            moments.append(self._framed_at + _FRAME_SECONDS)
        return max(0.0, min(moments) - time.monotonic()) if moments else None

    def _obey(self) -> None:
        try:
            command = self._commands.get(timeout=self._patience())
            while not self._closed:
                if command:
                    was_running = self._stage.running
                    command(self._stage)
                    self._stage.pursue()
                    self._obeyed += 1
                    self._changed, self._framed_at = True, 0.0
                    if not was_running:
                        self._stepped_at = time.monotonic()
                command = self._commands.get_nowait()
        except queue.Empty:
            pass

    def _work(self) -> None:
        stage, rate, now = self._stage, self.rate, time.monotonic()
        if stage.goal is not None:
            stage.pursue()
            self._changed = True
        elif stage.running and now >= self._stepped_at + 1 / rate:
            # Time lost to a slow period is not made up for.
            behind = min(now - self._stepped_at, 1 / rate + 2 * _FRAME_SECONDS)
            due = stage.slice if math.isinf(rate) else max(1, int(behind * rate))
            self._stepped_at = now - behind + due / rate
            stage.advance(due)
            self._changed = True

    def _publish(self) -> None:
        now = time.monotonic()
        if self._changed and not self._unseen and now >= self._framed_at + _FRAME_SECONDS:
            self._changed, self._unseen, self._framed_at = False, True, now
            self._show(self._stage.frame(), self._obeyed)

    def _loop(self) -> None:
        try:
            while not self._closed:
                self._obey()
                self._publish()
                self._work()
        except Exception as error:
            self._fail(error)
