"""A pane that draws a chart to fit itself."""

from collections.abc import Callable

from rich.text import Text
from textual import events
from textual.message import Message

from dpd_tui.ui.plots.canvas import Drawing, Room
from dpd_tui.ui.widgets.lines import Lines, flow

_LEAST_WIDTH, _LEAST_HEIGHT = 20, 3


class Plot(Lines):
    class Picked(Message):
        def __init__(self, x: float) -> None:
            super().__init__()
            self.x = x

    def __init__(
        self, id: str | None = None, draw: Callable[[Room], Drawing] | None = None
    ) -> None:
        super().__init__(id=id, classes="pane")
        self._draw = draw
        self._drawing = Drawing([])

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    def on_resize(self) -> None:
        self.redraw()

    def draw(self, draw: Callable[[Room], Drawing] | None) -> None:
        self._draw = draw
        self.redraw()

    def redraw(self) -> None:
        width, height = self.size
        self._drawing = Drawing([])
        if self._draw and self.display and width >= _LEAST_WIDTH and height >= _LEAST_HEIGHT:
            glyphs = bool(getattr(self.app, "glyphs", False))
            tints = not glyphs and self.app.console.color_system == "truecolor"
            background = self.background_colors[1].hex6 if tints else None
            self._drawing = self._draw(Room(width, height, glyphs, background))
        title, subtitle, *_ = *flow(self._drawing.legend, width - 4), Text(), Text()
        self.entitle(title, subtitle)
        self.show(self._drawing.lines)

    def on_click(self, event: events.Click) -> None:
        if self._drawing.x_at and (offset := event.get_content_offset(self)):
            self.post_message(self.Picked(self._drawing.x_at(offset.x)))
