"""The panes of the Explore page, kept in step with the session."""

import math
import time
from collections.abc import Iterator

from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Region
from textual.timer import Timer
from textual.widget import AwaitMount, Widget

from dpd_tui.live.charts import latest, live_chart
from dpd_tui.live.frames import Frame, Snapshot, View
from dpd_tui.live.session import Session
from dpd_tui.ui.screens.explore.arrangement import Wishes, arrange
from dpd_tui.ui.screens.explore.parameters import Parameters
from dpd_tui.ui.screens.explore.rules import Rules
from dpd_tui.ui.screens.explore.switches import Switches, switches_of
from dpd_tui.ui.widgets.lines import first_fitting
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.torus import Torus
from engine.compiling import COMPILING
from engine.display import ChartSpec

_CHART_SECONDS, _PATIENCE_SECONDS = 0.2, 0.3
_COMPILING = "Compiling the model. This happens once, and takes some seconds."


def pace(session: Session, frame: Frame, snapshot: Snapshot) -> str:
    if frame.goal is not None:
        return f"→ {frame.goal:,}"
    if snapshot.extinct:
        return "extinct"
    if frame.turns:
        return "turn by turn"
    speed = "flat out" if math.isinf(session.speed) else f"{session.speed:g}/s"
    return f"▶ {speed}" if session.running else "paused"


class Panes(Container):
    def __init__(self, session: Session) -> None:
        super().__init__(id="panes")
        self.session, self.aside = session, ""
        self.chart = self.colouring = 0
        self.tori = Torus("torus"), Torus("twin")
        self.switches, self.rules = Switches(session), Rules(session)
        self.parameters: Parameters | None = None
        self.mounting = AwaitMount(self, [])
        self.placed: dict[str, Region] = {}
        self._plots = Plot("chart"), Plot("second")
        self._model, self._charted_at = session.model, 0.0
        self._chart_timer: Timer | None = None
        self._watch_timer: Timer | None = None

    def compose(self) -> ComposeResult:
        yield from (*self.tori, self.switches, self.rules, *self._plots)

    def on_resize(self) -> None:
        self.redraw()

    @property
    def torus(self) -> Torus:
        """The one that edits go to."""
        return self.tori[bool(self.session.original)]

    def _charts(self) -> Iterator[tuple[Plot, ChartSpec]]:
        charts = self._model.charts
        first = charts[self.chart % len(charts)]
        # A low pane suits a time series best.
        others = sorted((c for c in charts if c is not first), key=lambda c: c.kind != "time")
        for plot, chart in zip(self._plots, (first, *others), strict=False):
            if plot.id in self.placed:
                yield plot, chart

    def _wishes(self) -> Wishes:
        session, model = self.session, self._model
        grid = None
        if not model.axes:
            shape = session.frame.snapshots[0].picture.shape if session.frame else None
            grid = (
                (shape[1], shape[0])
                if shape
                else (session.values.get("width", 30), session.values.get("height", 30))
            )
        further = len(switches_of(model)) - len(model.switches)
        return Wishes(grid, len(model.switches), further, bool(session.original), self.aside)

    def _arrange(self) -> None:
        placed = arrange(self.size, self._wishes())
        if "parameters" in placed and not self.parameters:
            self.parameters = Parameters(self.session)
            self.mounting = self.mount(self.parameters)
            self.placed = {}
        if placed == self.placed:
            return
        self.placed = placed
        for pane in self.children:
            name = "parameters" if pane is self.parameters else pane.id or ""
            pane.display = name in placed
            if name in placed:
                self._place(pane, placed[name])
        self.call_after_refresh(self.redraw)

    @staticmethod
    def _place(pane: Widget, region: Region) -> None:
        pane.styles.offset = region.offset
        pane.styles.width, pane.styles.height = region.size

    def redraw(self) -> None:
        session = self.session
        if session.model is not self._model:
            if self.parameters:
                self.parameters.remove()
            self._model, self.parameters, self.aside = session.model, None, ""
            self.chart = self.colouring = 0
            self.switches.cursor = None
            self.screen.refresh_bindings()
        self._arrange()
        traits = tuple(chart.columns[0] for _, chart in self._charts() if chart.kind == "histogram")
        size = self.torus.picture_size if self._model.axes and self.torus.size else View.size
        session.set_view(View(self.colouring, size, traits))
        self._draw_tori()
        self.switches.redraw()
        self.rules.redraw()
        if self.parameters:
            self.parameters.redraw()
        wait = self._charted_at + _CHART_SECONDS - time.monotonic()
        if wait <= 0:
            self._draw_charts()
        elif not self._chart_timer:
            self._chart_timer = self.set_timer(wait, self._draw_charts)
        if session.behind and not self._watch_timer:
            self._watch_timer = self.set_timer(_PATIENCE_SECONDS, self._watch)

    def _watch(self) -> None:
        """While an answer is overdue, look whether the compiler is why."""
        self._watch_timer = None
        if self.session.behind:
            self.redraw()

    def _draw_tori(self) -> None:
        session, frame = self.session, self.session.frame
        compiling = session.behind and COMPILING.is_set()
        if frame is None or compiling:
            for torus in self.tori:
                torus.set_titles(self._model.title)
                torus.wait(_COMPILING if compiling else "Starting…")
            return
        colouring = self._model.colourings[frame.colouring]
        names = ("first run", "twin") if len(frame.snapshots) > 1 else ("",)
        for torus, snapshot, name in zip(self.tori, frame.snapshots, names, strict=False):
            torus.draw(snapshot, colouring, self._model.axes)
            state, view = pace(session, frame, snapshot), torus.viewport
            parts = [*[name] * bool(name), f"period {snapshot.period:,}", state]
            tight = " · ".join(parts).replace("period ", "")
            seen = f"1 in {-view.level} across" if view.level < 0 else ""
            hints = [seen] * bool(seen) + ["arrows pan"] * view.partial
            hints += ["z Z zoom"] * bool(hints) or [colouring.name]
            hints = [latest(self._model.series[0], snapshot.recent[-1:, 0])] * bool(name) + hints
            room = torus.size.width - 4
            subtitle = first_fitting(room, ", ".join(hints), ", ".join(hints[:2]))
            torus.set_titles(first_fitting(room, " · ".join(parts), tight), subtitle)

    def _draw_charts(self) -> None:
        if self._chart_timer:
            self._chart_timer.stop()
        self._chart_timer, frame = None, self.session.frame
        if self.session.model is not self._model:
            return
        for plot, chart in self._charts():
            forecast = self.session.forecast
            plot.draw(live_chart(chart, frame.snapshots, forecast) if frame else None)
        self._charted_at = time.monotonic()

    def redraw_now(self) -> None:
        """Without the charts' usual rest."""
        self._charted_at = 0
        self.redraw()
