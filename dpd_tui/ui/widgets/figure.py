"""A pane that shows a figure of several panels, as many at a time as fit."""

from rich.text import Text
from textual.binding import Binding

from dpd_tui.output.wording import printable
from dpd_tui.ui.widgets.lines import TITLE_MARGIN, cut_short, wrap_lines
from dpd_tui.ui.widgets.plot import LEAST_CHART_HEIGHT, LEAST_CHART_WIDTH, Plot


class FigurePane(Plot, can_focus=True):
    """Shows one sheet of a figure, which is as many panels as fit. Left and Right turn to more."""

    BINDINGS = [
        Binding(
            "right,pagedown",
            "turn(1)",
            show=False,
            key_display="← →",
            tooltip="More panels of a chart",
        ),
        Binding("left,pageup", "turn(-1)", show=False),
        Binding("down", "screen.row(1)", show=False),
        Binding("up", "screen.row(-1)", show=False),
    ]

    def __init__(self) -> None:
        super().__init__("figure")
        self.title = ""
        self.hint = ""
        """A text for the lower border, on what the page's own keys do."""
        self.placeholder = ""
        """The text to show while there is no figure."""
        self.sheet = 0
        """The index of the sheet that is shown."""

    def action_turn(self, step: int) -> None:
        """Shows the next sheet (1) or the previous one (-1), if there is one."""
        self.sheet = max(0, self.sheet + step)
        self.redraw()

    def redraw(self) -> None:
        """Draws the present sheet, or the placeholder if there is no figure."""
        width, height = self.size
        title = cut_short(printable(self.title), width - TITLE_MARGIN)
        has_room = self.display and width > LEAST_CHART_WIDTH and height > LEAST_CHART_HEIGHT
        if not (self._chart and has_room):
            self.set_titles(title)
            placeholder = "" if self._chart else self.placeholder
            self.show(wrap_lines(placeholder, width, "dim"))
            return

        # This loads plotext, which would slow down the start.
        from dpd_tui.output.charts.sheets import draw_sheet, sheets_of

        area = self._chart_area()
        sheets = sheets_of(self._chart, area)
        self.sheet = min(self.sheet, len(sheets) - 1)

        clauses = [self.hint] if self.hint else []
        if len(sheets) > 1:
            clauses.append(f"part {self.sheet + 1} of {len(sheets)}: ← → turn")
        self.set_titles(Text(title), "; ".join(clauses))
        self.show(draw_sheet(sheets[self.sheet], area))
