"""What every group of the Explore page's actions can rely on."""

from dpd_tui.output.wording import sentence
from dpd_tui.ui.screens.explore.panes import Panes
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import SharedState


class ExploreBase(Page):
    """A page with the panes of the live run, and the two modes that change what keys do."""

    def __init__(self, shared: SharedState) -> None:
        super().__init__(shared)
        self.panes = Panes(self.session)
        self.is_typing = False
        """Whether digits go into the chosen number, and flip no switch."""
        self.is_painting = False
        """Whether the arrows move a brush, Enter paints, and digits choose the colour."""

    def redraw(self, charts_too: bool = False) -> None:
        """Brings the page up to date. The charts follow a moment later, unless `charts_too`."""
        raise NotImplementedError

    def say(self, text: str, error: bool = False) -> None:
        """Shows a message in the note pane, which also has the page redrawn."""
        if error:
            text = sentence(text)
        self.session.say(text, error)

    def clear_message(self) -> None:
        """Removes the last message, which also has the page redrawn."""
        self.say("")
