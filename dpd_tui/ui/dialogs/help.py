"""What a page is for, and its keys."""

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
    BINDINGS = [Binding("question_mark,q,enter", "close", show=False)]

    def __init__(self, title: str, about: str, bindings: Iterable[Binding]) -> None:
        super().__init__()
        self._title, self._about, self._listed = title, about, list(bindings)

    def compose(self) -> ComposeResult:
        keys = Table.grid(padding=(0, 2))
        keys.add_column(style="bold", justify="right", no_wrap=True)
        for binding in self._listed:
            keys.add_row(Text(self.app.get_key_display(binding)), Text(binding.tooltip))
        box = VerticalScroll(
            Static(Text("\n".join(map(printable, self._about.splitlines())) + "\n")),
            Static(keys),
            classes="box",
        )
        box.border_title, box.border_subtitle = self._title, "arrows scroll, esc closes"
        yield box
