"""A pane that draws a chart to fit itself."""

from dataclasses import dataclass, replace

from rich.text import Text
from textual import events
from textual.message import Message

from dpd_tui.output.charts.chart import Chart, NoChart, Panels
from dpd_tui.output.charts.drawing import Area, Drawing, pack_into_lines
from dpd_tui.ui.widgets.lines import TITLE_MARGIN, Lines

LEAST_CHART_WIDTH = 20
LEAST_CHART_HEIGHT = 3
_MOST_LEGEND_ROWS = 2
_LEAST_STACK_HEIGHT_FOR_LEGEND = 14
"""A stack of panels that is lower than this gives up none of its rows to a legend."""


class Plot(Lines):
    """Shows one chart, with its legend in the pane's borders and, if need be, below the chart."""

    @dataclass
    class Picked(Message):
        """Posted when the user clicks on the chart."""

        x: float
        """The value on the x axis at the click."""

    def __init__(self, id: str | None = None, chart: Chart | None = None) -> None:
        super().__init__(id=id, classes="pane")
        self._chart = chart
        self._drawing = Drawing([])

    def on_mount(self) -> None:
        """Redraws the chart whenever the theme changes."""
        self.app.theme_changed_signal.subscribe(self, lambda _: self.redraw())

    def on_resize(self) -> None:
        """Fits the chart to the new size."""
        self.redraw()

    @property
    def chart(self) -> Chart | None:
        """The chart on screen, or None if the pane is hidden or has nothing to draw."""
        if not self.display or isinstance(self._chart, NoChart):
            return None
        return self._chart

    def draw(self, chart: Chart | None) -> None:
        """Shows another chart. None empties the pane."""
        self._chart = chart
        self.redraw()

    def _chart_area(self) -> Area:
        """Returns the whole inside of the pane, as an area to draw in."""
        width, height = self.size
        _, background = self.background_colors
        return Area(width, height, glyphs=self.app.has_class("glyphs"), background=background.hex6)

    def redraw(self) -> None:
        """Draws the chart again, or empties the pane if it is hidden or too small."""
        width, height = self.size
        has_room = self.display and width >= LEAST_CHART_WIDTH and height >= LEAST_CHART_HEIGHT
        if self._chart and has_room:
            self._draw_with_legend(self._chart)
        else:
            self._drawing = Drawing([])
            self.set_titles("")
            self.show([])

    def _draw_with_legend(self, chart: Chart) -> None:
        """Draws a chart. Its legend fills the borders first, and then rows below the chart."""
        # This loads plotext, which would slow down the start.
        from dpd_tui.output.charts.terminal import draw, legend_before_drawing

        area = self._chart_area()
        border_rows = self.styles.gutter.height
        has_side_borders = self.styles.gutter.width > 0
        legend_width = area.width - (TITLE_MARGIN if has_side_borders else 2)

        most_rows_below = max(0, min(_MOST_LEGEND_ROWS, area.height - LEAST_CHART_HEIGHT - 1))
        is_stack = isinstance(chart, Panels) and chart.is_stack
        if is_stack and area.height < _LEAST_STACK_HEIGHT_FOR_LEGEND:
            most_rows_below = 0
            area = replace(area, has_legend=border_rows > 0)
        below_chart = slice(border_rows, border_rows + most_rows_below)

        # Drawing may add to the legend, as when a label finds no room in the chart. If the legend
        # then needs more rows, the chart is drawn again with fewer.
        legend = pack_into_lines(legend_before_drawing(chart, area), legend_width)
        least_rows_below = len(legend[below_chart])
        for rows_below in range(least_rows_below, most_rows_below + 1):
            self._drawing = draw(chart, replace(area, height=area.height - rows_below))
            legend = pack_into_lines(self._drawing.legend, legend_width)
            if len(legend[below_chart]) <= rows_below:
                break

        in_borders = legend[:border_rows]
        title = in_borders[0] if in_borders else Text()
        subtitle = in_borders[1] if len(in_borders) > 1 else Text()
        self.set_titles(title, subtitle)
        indented_legend = [Text("  ") + line for line in legend[below_chart]]
        self.show([*self._drawing.lines, *indented_legend])

    def on_click(self, event: events.Click) -> None:
        """Reports the x value that was clicked, if the chart has an x axis."""
        offset = event.get_content_offset(self)
        if self._drawing.x_at and offset:
            self.post_message(self.Picked(self._drawing.x_at(offset.x)))
