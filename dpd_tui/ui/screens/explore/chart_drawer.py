"""Draws the charts of the live run, seldom enough that they do not slow down the world."""

import time
from collections.abc import Callable, Iterator

from textual.geometry import clamp
from textual.timer import Timer
from textual.widget import Widget

from dpd_tui.live.charts import live_chart
from dpd_tui.live.scales import Scales
from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.plot import Plot
from engine.interface.display import ChartSpec

# After each drawing the charts rest, for a multiple of the time that the drawing took.
_REST_PER_DRAWING_TIME = 12
_LEAST_REST_SECONDS = 0.2
_MOST_REST_SECONDS = 0.6
_LEAST_DELAY_SECONDS = 0.03
"""Long enough for the answer to a key to be painted before the charts take their turn."""


def _rank_as_second(chart: ChartSpec, first_chart: ChartSpec) -> int:
    """Returns how well a chart suits the second pane. The lowest number is the best.

    It should show something new, and the low pane suits a time series best.
    """
    if chart.kind != "time":
        return 1
    repeats_first = set(chart.columns) <= set(first_chart.columns)
    return 2 if repeats_first else 0


class ChartDrawer:
    """Keeps the two panes of charts up to date. The second is shown only on a large screen.

    Its timer runs on the widget `owner`. `is_shown` tells whether a pane, by name, is on screen.
    """

    def __init__(self, owner: Widget, session: Session, is_shown: Callable[[str], bool]) -> None:
        self._owner = owner
        self._session = session
        self._is_shown = is_shown
        self._model = session.model
        self.plots = (Plot("chart"), Plot("second"))
        self.first_index = 0
        """Which of the model's charts is in the first pane."""
        self._scales = Scales()
        self._awaits_end_of_jump = False
        self._timer: Timer | None = None
        self._rest_ends_at = 0.0

    def reset_for_new_model(self) -> None:
        """Goes to the first chart of the session's model, with fresh scales."""
        self._model = self._session.model
        self.first_index = 0
        self._scales = Scales()

    def rescale_after_jump(self) -> None:
        """Gives the charts fresh scales once the jump that is about to begin has ended."""
        self._awaits_end_of_jump = True

    @property
    def first_chart(self) -> ChartSpec:
        """The chart that the user has chosen for the first pane."""
        charts = self._model.charts
        return charts[self.first_index % len(charts)]

    def _charts_on_screen(self) -> Iterator[tuple[Plot, ChartSpec]]:
        """Yields each pane that is shown, with its chart."""
        first_plot, second_plot = self.plots
        first_chart = self.first_chart
        if self._is_shown("chart"):
            yield first_plot, first_chart

        other_charts = [chart for chart in self._model.charts if chart is not first_chart]
        if other_charts and self._is_shown("second"):
            second_chart = min(other_charts, key=lambda chart: _rank_as_second(chart, first_chart))
            yield second_plot, second_chart

    def histogram_traits(self) -> tuple[str, ...]:
        """Returns the names of the agents' traits that the histograms on screen need."""
        traits: list[str] = []
        for _, chart in self._charts_on_screen():
            if chart.kind == "histogram":
                traits.extend(chart.columns)
        return tuple(traits)

    def draw_soon(self) -> None:
        """Has the charts drawn once they have rested, unless that is arranged already."""
        if not self._timer:
            delay = max(_LEAST_DELAY_SECONDS, self._rest_ends_at - time.monotonic())
            self._timer = self._owner.set_timer(delay, self.draw)

    def draw(self) -> None:
        """Draws the charts at once, and works out how long they should rest afterwards."""
        if self._timer:
            self._timer.stop()
            self._timer = None
        if self._session.model is not self._model:  # the panes have yet to be reset for it
            return

        started_at = time.thread_time()
        self._update_scales()
        frame = self._session.frame
        forecast = self._session.forecast
        for plot, chart in self._charts_on_screen():
            if frame:
                plot.draw(live_chart(chart, frame.snapshots, forecast, self._scales))
            else:
                plot.draw(None)

        drawing_seconds = time.thread_time() - started_at
        rest_seconds = clamp(
            drawing_seconds * _REST_PER_DRAWING_TIME, _LEAST_REST_SECONDS, _MOST_REST_SECONDS
        )
        self._rest_ends_at = time.monotonic() + rest_seconds

    def _update_scales(self) -> None:
        """Renews the scales after a jump, and decides whether they may shrink at present."""
        session = self._session
        frame = session.frame
        if (
            self._awaits_end_of_jump
            and frame
            and frame.goal is None
            and not session.is_frame_behind
        ):
            self._awaits_end_of_jump = False
            self._scales = Scales()

        # After an edit, the forecast's band is missing for a moment, and will need its room again.
        # Only the start of a run cannot wait for it.
        awaits_forecast = (
            session.wants_forecasts and not session.forecast and not session.is_too_slow_to_forecast
        )
        follows_an_edit = bool(session.earlier_values)
        self._scales.may_shrink = not (awaits_forecast and follows_an_edit)
