"""The state that all pages share, and the messages by which a page asks things of the app."""

import functools
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from textual.dom import DOMNode
from textual.message import Message
from textual.signal import Signal

from dpd_tui.live.forecast import Assignment
from dpd_tui.live.session import Session
from dpd_tui.ui.jobs import Background, Job, Task, call_soon
from dpd_tui.ui.open_sweep import OpenSweep
from engine.interface.configuration import Configuration
from engine.interface.description import Description
from engine.interface.errors import InputError
from engine.interface.parameters import Values
from engine.workers.process import POOL

if TYPE_CHECKING:
    from dpd_tui.live.forecaster import Forecaster

EXPLORE_PAGE = "explore"
PAGES = (EXPLORE_PAGE, "sweep", "results", "compare", "power", "search")
"""The names of the pages, in the order of their tabs."""

_JOB_CHECK_SECONDS = 0.1
_FORECAST_DELAY_SECONDS = 0.015
"""How long a forecast waits, so that an edit is painted before the two compete for Python."""


def neighbouring_page(name: str, step: int) -> str:
    """Returns the name of the page `step` tabs to the right. The first follows the last."""
    return PAGES[(PAGES.index(name) + step) % len(PAGES)]


@dataclass
class WatchRun(Message):
    """Asks the app to show a run on the Explore page."""

    run: Configuration
    introduction: str
    """A sentence that says which run this is."""
    caveat: str = ""
    """A warning to show in place of the usual remark on where the run pauses."""
    check: Callable[[], object] | None = None
    """A function that raises InputError if the run no longer comes out as a store has it."""


@dataclass
class OpenStore(Message):
    """Asks the app to open a store, which is the file of a sweep or a search."""

    path: Path


class _ForecastOrder(NamedTuple):
    """What a forecast is to be made for."""

    model: Description
    values: Values
    flips: tuple[Assignment, ...]
    """The changes of one parameter whose effects are to be measured too."""


class SharedState:
    """The state that outlives a page: the live run with its forecast, the job, and the open sweep.

    `node` is the app, `start` is the first run, and `failed` is called with any error that comes
    from work in the background.
    """

    def __init__(
        self, node: DOMNode, start: Configuration, failed: Callable[[InputError], object]
    ) -> None:
        self._node = node
        self._call_soon = functools.partial(call_soon, node)
        self.session_changed: Signal[None] = Signal(node, "session")
        """The signal that the session has changed, so that whatever shows it should redraw."""
        self.session = Session(start, self._call_soon, self._follow_session)
        self.job = Job(node)
        self.sweep = OpenSweep(node, failed)
        self._run_thread = Background(node, failed)
        self._forecast_thread = Background(node, failed)
        self._is_signal_queued = False
        self._forecast_order: _ForecastOrder | None = None
        """The latest order. Work on any other is stale."""

    def start(self) -> None:
        """Starts the thread that drives the live run."""
        self._run_thread.run(self.session.driver.run)

    def close(self) -> None:
        """Stops the forecast, the live run, the job, and the work of all worker processes."""
        self._forecast_order = None
        self.session.driver.close()
        self.job.cancel()
        POOL.end_work()

    def launch(self, make: Callable[[], Task], scheduler: str = "") -> None:
        """Starts the task that `make` returns as the job. A sweep or study becomes the open sweep.

        `scheduler` is the address of a Dask cluster, if the runs are to be made there. Raises
        InputError if a job is running already.
        """
        self.job.start(make, scheduler)
        if self.job.name != "search" and self.job.path:
            self.sweep.open(self.job.path)

    def _follow_session(self) -> None:
        """Reacts to a change in the session: renews the forecast, and has the pages redrawn."""
        self._renew_forecast()
        # One key makes several changes, and one redrawing serves them all.
        if not self._is_signal_queued:
            self._is_signal_queued = self._node.call_later(self._signal_change)

    def _signal_change(self) -> None:
        self._is_signal_queued = False
        self.session_changed.publish(None)

    def _renew_forecast(self) -> None:
        """Starts a new forecast, if the session wants another than the one that was last begun."""
        question = self.session.forecast_question
        if question is None:
            self._forecast_order = None
            return

        model, values = question
        order = _ForecastOrder(model, values, self.session.flips_wanted)
        if order != self._forecast_order:
            self._forecast_order = order
            self._forecast_thread.run(lambda: self._make_forecasts(order))

    @functools.cached_property
    def _forecaster(self) -> "Forecaster":
        from dpd_tui.live.forecaster import Forecaster

        return Forecaster()

    def _make_forecasts(self, order: _ForecastOrder) -> None:
        """Hands the session ever better forecasts, or None if the model is too slow for any.

        While a job runs, it hands over the first forecast, and leaves the better ones for later.
        """

        def is_stale() -> bool:
            return self._forecast_order is not order

        time.sleep(_FORECAST_DELAY_SECONDS)
        question = (order.model, order.values)
        has_forecast = False
        for forecast in self._forecaster.refine(order.model, order.values, order.flips, is_stale):
            has_forecast = True
            self._call_soon(self.session.take_forecast, question, forecast)
            while self.job.running and not is_stale():
                time.sleep(_JOB_CHECK_SECONDS)
        if not has_forecast:
            self._call_soon(self.session.take_forecast, question, None)
