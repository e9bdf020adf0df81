"""What outlives a page, and what a page can ask of the app."""

import functools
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
from engine.interface.configuration import Configuration
from engine.interface.errors import InputError
from engine.workers.process import POOL

if TYPE_CHECKING:
    from dpd_tui.live.forecaster import Forecaster

PAGES = ("explore", "sweep", "results", "compare", "power", "search")
_WAIT_SECONDS = 0.1
_PAINT_SECONDS = 0.015
"""An edit is painted before its forecast competes for the interpreter."""


@dataclass
class WatchRun(Message):
    run: Configuration
    introduction: str
    caveat: str = ""
    check: Callable[[], object] | None = None
    """Raises an InputError if this is no longer the run that a store has."""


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

    def start(self) -> None:
        self._driving.run(self.session.driver.run)

    def close(self) -> None:
        self._asked = None
        self.session.driver.close()
        self.job.cancel()
        POOL.end_work()

    def launch(self, make: Callable[[], Task], scheduler: str = "") -> None:
        self.job.start(make, scheduler)
        if self.job.name != "search" and self.job.path:
            self.sweep.open(self.job.path)

    def _follow_session(self) -> None:
        question = self.session.question and (*self.session.question, self.session.flips_wanted)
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

        return Forecaster()

    def _forecast(self, question: Any) -> None:
        """While a job runs, it gives the first verdict and leaves the rest for later."""

        def stale() -> bool:
            return self._asked is not question

        time.sleep(_PAINT_SECONDS)
        forecast = None
        model, values, flips = question
        for forecast in self._forecaster.refine(model, values, flips, stale):
            self._call_soon(self.session.take_forecast, question[:2], forecast)
            while self.job.running and not stale():
                time.sleep(_WAIT_SECONDS)
        if forecast is None:
            self._call_soon(self.session.take_forecast, question[:2], None)
