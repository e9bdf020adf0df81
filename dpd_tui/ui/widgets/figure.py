"""A pane that shows a figure of several panels, as many at a time as fit."""

from rich.text import Text
from textual.binding import Binding

from dpd_tui.output.charts.drawing import Area
from dpd_tui.output.wording import printable
from dpd_tui.ui.widgets.lines import cut_short, wrapped
from dpd_tui.ui.widgets.plot import Plot


class FigurePane(Plot, can_focus=True):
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
        """What the keys do, besides turning to more panels."""
        self.placeholder = ""
        self.sheet = 0
        """The number of the screenful of panels that is shown."""

    def action_turn(self, step: int) -> None:
        self.sheet = max(0, self.sheet + step)
        self.redraw()

    def redraw(self) -> None:
        width, height = self.size
        title = cut_short(printable(self.title), width - 4)
        if not (self._chart and self.display and width > 20 and height > 3):
            self.set_titles(title)
            return self.show(wrapped("" if self._chart else self.placeholder, width, "dim"))
        from dpd_tui.output.charts.sheets import draw_sheet, sheets_of

        area = Area(width, height, self.app.has_class("glyphs"), self.background_colors[1].hex6)
        sheets = sheets_of(self._chart, area)
        self.sheet = min(self.sheet, len(sheets) - 1)
        more = f"part {self.sheet + 1} of {len(sheets)}: ← → turn" if len(sheets) > 1 else ""
        self.set_titles(Text(title), "; ".join(filter(None, [self.hint, more])))
        self.show(draw_sheet(sheets[self.sheet], area))
