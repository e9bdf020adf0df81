"""The panes of the Explore page, kept in step with the session."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from textual.app import ComposeResult
from textual.containers import Container
from textual.geometry import Region, Size
from textual.timer import Timer
from textual.widget import Widget

from dpd_tui.live.before_and_after import before_and_after
from dpd_tui.live.charts import live_chart
from dpd_tui.live.frames import Frame, FrameRequest, Snapshot
from dpd_tui.live.scales import Scales
from dpd_tui.live.session import Session
from dpd_tui.ui.screens.explore.arrangement import (
    LECTURE,
    LOW,
    NO_PICTURE,
    WHY,
    Needs,
    arrange,
    is_tight,
)
from dpd_tui.ui.screens.explore.controls import Controls
from dpd_tui.ui.screens.explore.knob import Knob
from dpd_tui.ui.screens.explore.note import Note
from dpd_tui.ui.screens.explore.prompt import Prompt
from dpd_tui.ui.screens.explore.rules import Rules
from dpd_tui.ui.screens.explore.verdict import Verdict
from dpd_tui.ui.screens.explore.why import Why
from dpd_tui.ui.widgets.lines import first_fitting
from dpd_tui.ui.widgets.plot import Plot
from dpd_tui.ui.widgets.torus import WorldView
from engine.interface.display import ChartSpec
from engine.workers.process import POOL

_CHART_SECONDS, _PATIENCE_SECONDS = 0.2, 0.3
_REST_PER_DRAWING = 12
_PAGE_ROWS = 2
"""The tabs and the keys."""
_PAINT_SECONDS = 0.03
"""Long enough for the answer to a key to be painted before the charts take their turn."""
_COMPILING = "Compiling the model. This happens once, and takes some seconds."


def _pace(session: Session, frame: Frame, snapshot: Snapshot) -> str:
    if frame.goal is not None:
        return f"→ {frame.goal:,}"
    if snapshot.is_over:
        return "ended" if snapshot.has_ended else "extinct"
    if frame.turns:
        return "turn by turn"
    speed = "flat out" if math.isinf(session.speed) else f"{session.speed:g}/s"
    return f"▶ {speed}" if session.running else "paused"


class Panes(Container):
    def __init__(self, session: Session) -> None:
        super().__init__(id="panes")
        self.session, self.view = session, ""
        self.chart = self.colouring = 0
        self.tori = WorldView("torus"), WorldView("twin")
        self.controls, self.rules, self.note = Controls(session), Rules(session), Note(session)
        self.prompt, self._verdict = Prompt(), Verdict(session)
        self._why, self._knob = Why(session), Knob()
        self.brush: Sequence[tuple[int, int]] = ()
        """The sites that a key would paint."""
        self._plots = Plot("chart"), Plot("second")
        self._panes: dict[str, Widget] = {"note": self.note, "prompt": self.prompt}
        for pane in (
            *self.tori,
            self.controls,
            self.rules,
            self._verdict,
            *self._plots,
            self._why,
            self._knob,
        ):
            self._panes[pane.id or ""] = pane
        self.placed: dict[str, Region] = {}
        self._borders: dict[str, str] = {}
        self._model, self._charts_due = session.model, 0.0
        self._chart_timer: Timer | None = None
        self._watch_timer: Timer | None = None
        self._overdue = False
        self._scales = Scales()
        self.has_jumped = False
        """The charts get fresh scales once the jump has ended."""

    def compose(self) -> ComposeResult:
        self._arrange(self.app.size - (0, _PAGE_ROWS))  # so that the first layout is the right one
        yield from self._panes.values()

    def on_resize(self) -> None:
        self.redraw()

    def on_world_view_resized(self) -> None:
        self.redraw()

    def on_prompt_refused(self) -> None:
        self.redraw()

    @property
    def torus(self) -> WorldView:
        """The one that edits go to."""
        return self.tori[1 if self.session.original else 0]

    def _charts(self) -> Iterator[tuple[Plot, ChartSpec]]:
        charts = self._model.charts
        first = charts[self.chart % len(charts)]
        others = [chart for chart in charts if chart is not first]
        # The second should show something new, and its low pane suits a time series best.
        others.sort(
            key=lambda c: (
                c.kind == "time" and set(c.columns) <= set(first.columns),
                c.kind != "time",
            )
        )
        for plot, chart in zip(self._plots, (first, *others), strict=False):
            if plot.id in self.placed:
                yield plot, chart

    def _needs(self) -> Needs:
        session, picture = self.session, None
        if not self._model.display.axes:
            usual = session.values.get("height", 30), session.values.get("width", 30)
            rows, columns = session.frame.snapshots[0].picture.shape if session.frame else usual
            picture = (columns, rows) if self._model.colourings[0].shades else NO_PICTURE
        card = self.note.card is not None or (self.prompt.is_open and self.prompt.has_refused)
        card |= self.view == LECTURE and self.prompt.is_open
        first = self._model.charts[self.chart % len(self._model.charts)]
        return Needs(
            picture,
            self.app.has_class("glyphs"),
            len(self.controls.lines),
            bool(session.original),
            self.view,
            card,
            self.controls.first_rows,
            len(first.columns) if first.kind == "time" else 1,
            second_chart=len(self._model.charts) > 1,
        )

    def _border(self, name: str, height: int) -> str:
        """Where rows are short, a pane is `open`, with a line above it alone, or `bare`."""
        is_low = height < LOW and self.view != LECTURE
        if name in ("note", "prompt") and is_low:
            return "open" if self._needs().card else "bare"
        if name in ("note", "prompt"):
            return "open" if is_tight(height) and self.view != LECTURE else ""
        if name == "chart":
            return "bare" if is_low else ""
        return "open" if name in ("controls", "rules") and is_tight(height) else ""

    def _arrange(self, size: Size) -> None:
        self.controls.squeeze(size.height < LOW, is_tight(size.height))
        self.controls.redraw()
        needs = self._needs()
        if (note := arrange(size, needs).get("note")) and not self.prompt.is_open:
            margins = 1 if self._border("note", size.height) else 3
            needs = needs._replace(note_rows=self.note.rows_wanted(note.width - margins))
        placed = dict(arrange(size, needs))
        if self.prompt.is_open:
            placed["prompt"] = placed.pop("note")
        borders = {name: self._border(name, size.height) for name in placed}
        if (placed, borders) != (self.placed, self._borders):
            self.placed = placed
            self._borders = borders
            for name, pane in self._panes.items():
                pane.display = name in placed
                if region := placed.get(name):
                    pane.styles.offset = region.offset
                    pane.styles.width, pane.styles.height = region.size
                    for border in ("open", "bare"):
                        pane.set_class(borders[name] == border, border)
            self.call_after_refresh(self.redraw, True)

    def redraw(self, charts_too: bool = False) -> None:
        """The charts are slow to draw, so they rest between frames unless asked for."""
        session = self.session
        if session.model is not self._model:
            self._model, self.view = session.model, ""
            self.chart = self.colouring = 0
            self._scales = Scales()
            if self.prompt.is_open:
                self.prompt.is_open = False
                self.screen.set_focus(None)
            self.screen.refresh_bindings()
        self.note.colouring = self.colouring
        if self.size:
            self._arrange(self.size)
        self._follow_subject()
        histograms = (chart for _, chart in self._charts() if chart.kind == "histogram")
        traits = tuple(name for chart in histograms for name in chart.columns)
        size = (
            self.torus.picture_size
            if self._model.display.axes and self.torus.size
            else FrameRequest.size
        )
        session.set_view(FrameRequest(self.colouring, size, traits))
        self._draw_tori()
        for pane in (self.rules, self.note, self._verdict, self._why, self._knob):
            if pane.display:
                pane.redraw()
        if charts_too:
            self._draw_charts()
        elif not self._chart_timer:
            rest = max(_PAINT_SECONDS, self._charts_due - time.monotonic())
            self._chart_timer = self.set_timer(rest, self._draw_charts)
        if session.behind and not self._watch_timer:
            self._watch_timer = self.set_timer(_PATIENCE_SECONDS, self._watch)

    def _follow_subject(self) -> None:
        """Flips are simulated for the switches in view, and first for the chosen row."""
        session, controls = self.session, self.controls
        flips = controls.flips_in_view if controls.display else ()
        if self.view in (WHY, LECTURE) and (row := controls.cursor):
            self._why.subject = row
            self._knob.subject = controls.shown(row)
            self._knob.remark = session.message if session.failed or session.edited else ""
            if self.view == WHY and (step := before_and_after(session, row)):
                flips = tuple(dict.fromkeys((step.other, *flips)))
        if flips != session.flips_wanted:
            session.flips_wanted = flips
            session.changed()

    def _watch(self) -> None:
        """While an answer is overdue, look whether the compiler is why."""
        self._watch_timer = None
        if self.session.behind:
            self._overdue = True
            self.redraw()

    def _draw_tori(self) -> None:
        session, frame = self.session, self.session.frame
        self._overdue &= session.behind
        compiling = self._overdue and POOL.is_compiling
        if frame is None:
            for torus in self.tori:
                torus.set_titles(self._model.title)
                torus.wait(_COMPILING if compiling else "Starting…" if session.behind else "")
            return
        colouring = self._model.colourings[frame.colouring]
        names = ("first run · ", "twin · ") if len(frame.snapshots) > 1 else ("",)
        for torus, snapshot, name in zip(self.tori, frame.snapshots, names, strict=False):
            if self.brush and torus is self.torus:
                cursor = self.brush[len(self.brush) // 2] if torus.viewport.partial else None
                snapshot = replace(snapshot, partners=tuple(self.brush), cursor=cursor)
            if colouring.shades:
                torus.draw(snapshot, colouring, self._model.display.axes)
            else:
                torus.wait("")
            state, period = (
                "compiling…" if compiling else _pace(session, frame, snapshot),
                snapshot.period,
            )
            titles = (f"{name}{word}{period:,} · {state}" for word in ("period ", ""))
            short = f"{name}{period:,}", name.removesuffix(" · ") or state
            torus.set_titles(first_fitting(torus.size.width - 4, *titles, *short), torus.footnote)

    def _draw_charts(self) -> None:
        if self._chart_timer:
            self._chart_timer.stop()
        self._chart_timer, frame = None, self.session.frame
        if self.session.model is self._model:
            start = time.thread_time()
            if self.has_jumped and frame and frame.goal is None and not self.session.behind:
                self.has_jumped = False
                self._scales = Scales()
            forecast = self.session.forecast
            is_awaited = self.session.forecasts and not (forecast or self.session.too_slow)
            # The band will need its room again. Only the start of a run cannot wait for it.
            self._scales.may_shrink = not (is_awaited and self.session.earlier)
            for plot, spec in self._charts():
                chart = live_chart(spec, frame.snapshots, forecast, self._scales) if frame else None
                plot.draw(chart)
            rest = (time.thread_time() - start) * _REST_PER_DRAWING
            self._charts_due = time.monotonic() + min(max(rest, _CHART_SECONDS), 3 * _CHART_SECONDS)
