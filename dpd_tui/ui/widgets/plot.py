"""A pane that draws a chart to fit itself."""

from dataclasses import dataclass, replace

from rich.text import Text
from textual import events
from textual.message import Message

from dpd_tui.output.charts.chart import Chart, NoChart, Panels
from dpd_tui.output.charts.drawing import Area, Drawing, flow
from dpd_tui.ui.widgets.lines import Lines

_LEAST_WIDTH, _LEAST_HEIGHT, _MOST_KEY_ROWS = 20, 3, 2
_HEIGHT_FOR_KEYS = 14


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
        """The legend goes into the borders, and what they have no room for under the chart."""
        (width, height), chart = self.size, self._chart
        if not (chart and self.display and width >= _LEAST_WIDTH and height >= _LEAST_HEIGHT):
            self._drawing = Drawing([])
            self.set_titles("")
            return self.show([])
        from dpd_tui.output.charts.terminal import draw, least_legend

        area = Area(width, height, self.app.has_class("glyphs"), self.background_colors[1].hex6)
        borders = self.styles.gutter.height
        room = width - (4 if self.styles.gutter.width else 2)
        most = max(0, min(_MOST_KEY_ROWS, height - _LEAST_HEIGHT - 1))
        if isinstance(chart, Panels) and chart.is_stack and height < _HEIGHT_FOR_KEYS:
            most = 0
            area = replace(area, has_legend=bool(borders))
        least = len(flow(least_legend(chart, area), room)[borders:][:most])
        for key_rows in range(least, most + 1):  # a label without room in the chart joins them
            self._drawing = draw(chart, replace(area, height=height - key_rows))
            legend = flow(self._drawing.legend, room)
            if len(below := legend[borders:][:most]) <= key_rows:
                break
        self.set_titles(*[*legend[:borders], Text(), Text()][:2])
        self.show([*self._drawing.lines, *(Text("  ") + each for each in below)])

    def on_click(self, event: events.Click) -> None:
        if self._drawing.x_at and (offset := event.get_content_offset(self)):
            self.post_message(self.Picked(self._drawing.x_at(offset.x)))
