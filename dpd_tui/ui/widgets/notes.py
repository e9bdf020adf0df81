"""A pane of paragraphs that scrolls."""

from collections.abc import Sequence

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Static

from dpd_tui.output.wording import printable


class Notes(VerticalScroll):
    """Shows the notes that belong to a table or a chart."""

    def __init__(self) -> None:
        super().__init__(classes="pane")
        self.border_title = "Notes"
        self.paragraphs: Sequence[str] = ()
        self._text = Static(markup=False)

    def compose(self) -> ComposeResult:
        """Yields the one widget that holds all the text."""
        yield self._text

    def show(self, paragraphs: Sequence[str]) -> None:
        """Replaces the paragraphs, unless they are the same as before."""
        if paragraphs != self.paragraphs:
            self.paragraphs = paragraphs
            self._text.update("\n".join(map(printable, paragraphs)))
