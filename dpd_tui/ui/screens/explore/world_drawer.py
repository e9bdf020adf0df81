"""Draws the world of the live run, and that of its twin, with the period in their titles."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeAlias

from textual.timer import Timer
from textual.widget import Widget

from dpd_tui.live.frames import Frame, Snapshot
from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.lines import first_fitting
from dpd_tui.ui.widgets.world_view import WorldView
from engine.interface.types import Size
from engine.workers.process import POOL

GridSite: TypeAlias = tuple[int, int]
"""The column and the row of a site in the world."""

_OVERDUE_SECONDS = 0.3
"""How long a frame may take before the user is told that the compiler is the reason."""
_TITLE_MARGINS = 4
"""The columns of a pane's width that its title cannot use."""
_COMPILING = "Compiling the model. This happens once, and takes some seconds."


def site_beside(site: GridSite, across: int, down: int, world_size: Size) -> GridSite:
    """Returns the site that lies so far from another, in a world that wraps at its edges."""
    x, y = site
    width, height = world_size
    return (x + across) % width, (y + down) % height


def _title_wordings(run_name: str, period: int, status: str) -> list[str]:
    """Returns the wordings of a world's title, longest first. A run without a twin has no name."""
    prefix = f"{run_name} · " if run_name else ""
    return [
        f"{prefix}period {period:,} · {status}",
        f"{prefix}{period:,} · {status}",
        f"{prefix}{period:,}",
        run_name or status,
    ]


class WorldDrawer:
    """Keeps the two panes of the world up to date.

    Its timer runs on the widget `owner`, and calls `redraw` when a frame is overdue.
    """

    def __init__(self, owner: Widget, session: Session, redraw: Callable[[], object]) -> None:
        self._owner = owner
        self._session = session
        self._redraw = redraw
        self.tori = (WorldView("torus"), WorldView("twin"))
        """The panes that show the world of the first run, and that of its twin."""
        self.brush: Sequence[GridSite] = ()
        """The sites that Enter would paint, which are marked."""
        self._delay_timer: Timer | None = None
        self._is_frame_overdue = False

    @property
    def edited_index(self) -> int:
        """The index of the run that gets the user's edits: 1 if there is a twin, and else 0."""
        return 1 if self._session.has_twin else 0

    def draw(self) -> None:
        """Draws the latest frame, or says what the first one is waiting for."""
        session = self._session
        if not session.is_frame_behind:
            self._is_frame_overdue = False
        is_compiling = self._is_frame_overdue and POOL.is_compiling

        frame = session.frame
        if frame is None:
            self._show_waiting(is_compiling)
            return

        run_names = ("first run", "twin") if len(frame.snapshots) > 1 else ("",)
        for torus, snapshot, run_name in zip(self.tori, frame.snapshots, run_names, strict=False):
            self._draw_picture(torus, frame, snapshot)
            status = "compiling…" if is_compiling else self._status(frame, snapshot)
            wordings = _title_wordings(run_name, snapshot.period, status)
            title = first_fitting(torus.size.width - _TITLE_MARGINS, *wordings)
            torus.set_titles(title, torus.footnote)

    def _show_waiting(self, is_compiling: bool) -> None:
        """Says, in place of the picture, why there is none yet."""
        if is_compiling:
            message = _COMPILING
        elif self._session.is_frame_behind:
            message = "Starting…"
        else:
            message = ""
        for torus in self.tori:
            torus.set_titles(self._session.model.title)
            torus.show_message(message)

    def _draw_picture(self, torus: WorldView, frame: Frame, snapshot: Snapshot) -> None:
        """Draws one run's world, with the brush on it if that run is being painted."""
        model = self._session.model
        colouring = model.colourings[frame.colouring]
        if not colouring.shades:  # the model has no picture
            torus.show_message("")
            return

        if self.brush and torus is self.tori[self.edited_index]:
            # A zoomed view follows the cursor, so it is put in the middle of the brush.
            cursor = self.brush[len(self.brush) // 2] if torus.viewport.partial else None
            snapshot = replace(snapshot, partners=tuple(self.brush), cursor=cursor)
        torus.draw(snapshot, colouring, model.display.axes)

    def _status(self, frame: Frame, snapshot: Snapshot) -> str:
        """Returns what a run is doing, in a word or two."""
        if frame.goal is not None:
            return f"→ {frame.goal:,}"
        if snapshot.is_over:
            return "ended" if snapshot.has_ended else "extinct"
        if frame.turns:
            return "turn by turn"
        if not self._session.running:
            return "paused"
        if math.isinf(self._session.speed):
            return "▶ flat out"
        return f"▶ {self._session.speed:g}/s"

    def watch_for_delay(self) -> None:
        """While a frame is awaited, has the panes redrawn now and then, to name the reason."""
        if self._session.is_frame_behind and not self._delay_timer:
            self._delay_timer = self._owner.set_timer(_OVERDUE_SECONDS, self._note_delay)

    def _note_delay(self) -> None:
        self._delay_timer = None
        if self._session.is_frame_behind:
            self._is_frame_overdue = True
            self._redraw()
