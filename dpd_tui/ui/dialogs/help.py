"""A dialog that says what a page is for, and lists its keys."""

from collections.abc import Iterable

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import VerticalScroll
from textual.widgets import Static

from dpd_tui.output.wording import printable
from dpd_tui.ui.dialogs.dialog import Dialog


class Help(Dialog[None]):
    """Shows the text `about`, and below it the key and the tooltip of each binding."""

    BINDINGS = [Binding("question_mark,q,enter", "close", show=False)]

    def __init__(self, title: str, about: str, bindings: Iterable[Binding]) -> None:
        super().__init__()
        self._title = title
        self._about = about
        self._listed_bindings = list(bindings)

    def _key_table(self) -> Table:
        table = Table.grid(padding=(0, 2))
        table.add_column(style="bold", justify="right", no_wrap=True)
        for binding in self._listed_bindings:
            table.add_row(Text(self.app.get_key_display(binding)), Text(binding.tooltip))
        return table

    def compose(self) -> ComposeResult:
        """Yields a box that scrolls, with the text and the keys."""
        about = "\n".join(printable(line) for line in self._about.splitlines())
        box = VerticalScroll(Static(Text(about + "\n")), Static(self._key_table()), classes="box")
        box.border_title = self._title
        box.border_subtitle = "arrows scroll, esc closes"
        yield box
