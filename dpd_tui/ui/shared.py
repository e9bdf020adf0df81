"""What outlives a page, and what a page can ask of the app."""

import contextlib
import functools
import os
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from textual.dom import DOMNode
from textual.message import Message
from textual.signal import Signal

from dpd_tui.live.session import Session
from dpd_tui.ui.jobs import Background, Job, Task, call_soon
from dpd_tui.ui.open_sweep import OpenSweep
from engine.configuration import Configuration
from engine.errors import InputError
from engine.worker import Workers

if TYPE_CHECKING:
    from dpd_tui.live.forecaster import Forecaster

PAGES = ("explore", "sweep", "results", "compare", "power", "search")
_NICENESS = 5
_WAIT_SECONDS = 0.1


@dataclass
class WatchRun(Message):
    run: Configuration
    introduction: str
    caveat: str = ""


@dataclass
class OpenStore(Message):
    path: Path


class Shared:
    """The live run with its forecast, the job, and the open sweep."""

    def __init__(
        self, node: DOMNode, start: Configuration, failed: Callable[[InputError], object]
    ) -> None:
        self.session_changed: Signal[None] = Signal(node, "session")
        self._call_soon = functools.partial(call_soon, node)
        self.session = Session(start, self._call_soon, self._follow_session)
        self.job, self.sweep = Job(node), OpenSweep(node, failed)
        self._driving, self._forecasting = Background(node, failed), Background(node, failed)
        self._node, self._announcing = node, False
        self._asked: Any = None
        self._workers = Workers()

    def start(self) -> None:
        self._driving.run(self.session.driver.run)

    def close(self) -> None:
        self._asked = None
        self.session.driver.close()
        self.job.cancel()
        self._workers.close()

    def launch(self, make: Callable[[], Task], scheduler: str = "") -> None:
        self.job.start(make, scheduler)
        if self.job.name != "search" and self.job.path:
            self.sweep.open(self.job.path)

    def _follow_session(self) -> None:
        question = self.session.question and (*self.session.question, self.session.switches_in_view)
        if question != self._asked:
            self._asked = question
            if question:
                self._forecasting.run(lambda: self._forecast(question))
        if not self._announcing:  # one key makes several changes, and one redrawing serves all
            self._announcing = self._node.call_later(self._announce)

    def _announce(self) -> None:
        self._announcing = False
        self.session_changed.publish(None)

    @functools.cached_property
    def _forecaster(self) -> "Forecaster":
        from dpd_tui.live.forecaster import Forecaster

        if sys.platform == "linux":  # elsewhere this would slow all threads
            with contextlib.suppress(OSError):
                os.nice(_NICENESS)
        return Forecaster(self._workers)

    def _forecast(self, question: Any) -> None:
        """While a job runs, it gives the first verdict and leaves the rest for later."""

        def stale() -> bool:
            return self._asked is not question

        forecast = None
        model, values, switches = question
        for forecast in self._forecaster.refine(model, values, switches, stale):
            self._call_soon(self.session.take_forecast, question[:2], forecast)
            while self.job.running and not stale():
                time.sleep(_WAIT_SECONDS)
        if forecast is None:
            self._call_soon(self.session.take_forecast, question[:2], None)
