"""What all dialogs share."""

from typing import TypeVar

from textual import events
from textual.binding import Binding
from textual.screen import ModalScreen

from dpd_tui.ui.appearance import FORM_STYLES
from dpd_tui.ui.stacked_screen import StackedScreen

T = TypeVar("T")


class Dialog(ModalScreen[T | None], StackedScreen[T | None]):
    CSS_PATH = FORM_STYLES
    BINDINGS = [Binding("escape", "close", show=False)]

    def finish(self, result: T | None) -> None:
        if self.is_active:  # a second key can be on its way already
            self.dismiss(result)

    def action_close(self) -> None:
        self.finish(None)

    def on_click(self, event: events.Click) -> None:
        if not any(box.region.contains(*event.screen_offset) for box in self.query(".box")):
            self.action_close()
