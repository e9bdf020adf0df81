"""A pane that draws a chart to fit itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from rich.text import Text
from textual import events
from textual.message import Message

from dpd_tui.charts.chart import Chart, NoChart
from dpd_tui.charts.drawing import Area, Drawing
from dpd_tui.ui.widgets.lines import Lines, flow

_LEAST_WIDTH, _LEAST_HEIGHT = 20, 3
_KEY_MARGIN = 13


def _with_key(lines: Sequence[Text], legend: Sequence[Text], width: int) -> list[Text]:
    """What the borders have no room for goes into empty rows, from the middle outwards."""
    lines = list(lines)
    rows = sorted(range(len(lines) - 1), key=lambda row: abs(row - len(lines) // 2 + 0.6))
    for keys in flow((key for line in legend for key in line.split("  ")), width - _KEY_MARGIN):
        text = Text.assemble(("key: ", "dim"), keys)
        start = width - len(text) - 1
        for row in rows:
            if start > 0 and not lines[row].plain[start - 1 :].strip(" ┊"):
                lines[row] = lines[row][:start]
                lines[row].pad_right(start - len(lines[row]))
                lines[row].append(text)
                break
    return lines


class Plot(Lines):
    @dataclass
    class Picked(Message):
        x: float

    def __init__(self, id: str | None = None, chart: Chart | None = None) -> None:
        super().__init__(id=id, classes="pane")
        self._chart, self._drawing = chart, Drawing([])

    def on_mount(self) -> None:
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    def on_resize(self) -> None:
        self.redraw()

    @property
    def chart(self) -> Chart | None:
        """If there is one to see."""
        return None if isinstance(self._chart, NoChart) or not self.display else self._chart

    def draw(self, chart: Chart | None) -> None:
        self._chart = chart
        self.redraw()

    def redraw(self) -> None:
        width, height = self.size
        self._drawing = Drawing([])
        if self._chart and self.display and width >= _LEAST_WIDTH and height >= _LEAST_HEIGHT:
            from dpd_tui.charts.terminal import draw

            glyphs = self.app.has_class("glyphs")
            tints = not glyphs and self.app.console.color_system == "truecolor"
            background = self.background_colors[1].hex6
            self._drawing = draw(self._chart, Area(width, height, glyphs, background, tints))
        legend, borders = flow(self._drawing.legend, width - 4), self.styles.gutter.height
        title, subtitle, *_ = *legend, Text(), Text()
        self.set_titles(title, subtitle)
        self.show(_with_key(self._drawing.lines, legend[max(1, borders) :], width))

    def on_click(self, event: events.Click) -> None:
        if self._drawing.x_at and (offset := event.get_content_offset(self)):
            self.post_message(self.Picked(self._drawing.x_at(offset.x)))
