"""The base class of all dialogs."""

from typing import TypeVar

from textual import events
from textual.binding import Binding
from textual.screen import ModalScreen

from dpd_tui.ui.appearance import FORM_STYLES
from dpd_tui.ui.stacked_screen import StackedScreen

T = TypeVar("T")


class Dialog(ModalScreen[T | None], StackedScreen[T | None]):
    """A small screen over a page, which closes with a result, or with None if it is cancelled.

    A subclass gives its visible widget the CSS class `box`.
    """

    CSS_PATH = FORM_STYLES
    BINDINGS = [Binding("escape", "close", show=False)]

    def finish(self, result: T | None) -> None:
        """Closes the dialog with a result, unless an earlier key has closed it already."""
        if self.is_active:
            self.dismiss(result)

    def action_close(self) -> None:
        """Closes the dialog without a result."""
        self.finish(None)

    def on_click(self, event: events.Click) -> None:
        """Closes the dialog if the click was outside its box."""
        is_inside = any(box.region.contains(*event.screen_offset) for box in self.query(".box"))
        if not is_inside:
            self.action_close()
