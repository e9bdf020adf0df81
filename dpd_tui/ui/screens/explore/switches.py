"""The switches in words, each beside what flipping it would do."""

from __future__ import annotations

from typing import TYPE_CHECKING

from rich.text import Text
from textual import events
from textual.message import Message

from dpd_tui.live.session import Session
from dpd_tui.ui.widgets.lines import Lines
from engine.model import Model
from engine.parameters import Parameter

if TYPE_CHECKING:
    from dpd_tui.live.forecast import Forecast

_WIDTH_FOR_FLIPS = 44


def switches_of(model: Model) -> list[Parameter]:
    """The numbered ones, and then the further ones."""
    further = (p for p in model.parameters if p.options and p not in model.switches)
    return [*model.switches, *further]


def _flip(forecast: Forecast | None, name: str) -> Text:
    if forecast is None or name not in forecast.flips:
        return Text("…".rjust(6), "dim")
    if (change := forecast.change(name)) is None:
        return Text("no spread", "dim")
    difference, reach = change
    places = 0 if reach >= 2 else 1 if reach >= 0.2 else 2
    text = f"{round(difference, places) + 0.0:+.{places}f}".rjust(6) + f" ±{reach:.{places}f}"
    return Text(text, "bold" if abs(difference) > reach else "dim")


class Switches(Lines):
    class Picked(Message):
        def __init__(self, row: int) -> None:
            super().__init__()
            self.row = row

    def __init__(self, session: Session) -> None:
        super().__init__(id="switches", classes="pane")
        self._session = session
        self.cursor: int | None = None

    @property
    def listed(self) -> list[Parameter]:
        return switches_of(self._session.model)[: max(self.size.height, 1)]

    def on_resize(self) -> None:
        self.redraw()

    def redraw(self) -> None:
        session = self._session
        if self.unchanged(*session.shown, self.cursor):
            return
        listed, numbered = self.listed, len(session.model.switches)
        flips = session.forecasts and not session.too_slow and self.size.width >= _WIDTH_FOR_FLIPS
        labels = max((len(each.label) for each in listed), default=0) + 1
        words = max((len(each.words(v)) for each in listed for v in each.options), default=0) + 1
        spare = max(0, self.size.width - 3 - labels - words - 12 * flips) // 3
        lines = []
        for row, switch in enumerate(listed):
            value = session.values[switch.name]
            changed = value != (session.original or session.before)[switch.name]
            line = Text.assemble(
                "*" if changed else " ",
                (f"{row + 1} " if row < numbered else "  ", f"bold {self.colour('accent')}"),
                (switch.label, "reverse" if row == self.cursor else ""),
                " " * (labels + spare - len(switch.label)),
                (switch.words(value).ljust(words + spare), self.colour("primary")),
            )
            lines.append(
                line + _flip(session.forecast, switch.name) if flips and row < numbered else line
            )
        counts = [n for _, n in session.forecast.flips.values()] if session.forecast else []
        measure = session.model.measure_names[0].replace("_", " ")
        subtitle = f"if flipped: {measure}" + f", {min(counts, default=0)} runs" * bool(counts)
        self.set_titles("Assumptions" + " of the twin" * bool(session.original), subtitle * flips)
        self.show(lines)

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) and offset.y < len(self.listed):
            self.post_message(self.Picked(offset.y))
