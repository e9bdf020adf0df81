"""A dialog that offers a list to choose from."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import OptionList

from dpd_tui.output.wording import printable
from dpd_tui.ui.dialogs.dialog import Dialog


class Item(NamedTuple):
    """One line of a menu: a title in bold, a detail after it, and what choosing it does."""

    title: str
    detail: str
    run: Callable[[], object]


def _prompt(item: Item) -> Text:
    return Text.assemble((printable(item.title), "bold"), "  ", printable(item.detail))


class Choose(Dialog[Item]):
    """A menu, whose result is the chosen item. It is for the caller to run that.

    `current` is the index of the item that is highlighted at first.
    """

    def __init__(self, title: str, items: Sequence[Item], current: int = 0) -> None:
        super().__init__()
        self._title = title
        self._items = items
        self._first_highlighted = current

    def compose(self) -> ComposeResult:
        """Yields the list of items."""
        options = OptionList(*map(_prompt, self._items), classes="box")
        options.border_title = Text(printable(self._title))
        options.border_subtitle = "enter chooses, esc closes"
        options.highlighted = self._first_highlighted
        yield options

    def on_option_list_option_selected(self, message: OptionList.OptionSelected) -> None:
        """Closes the dialog with the chosen item."""
        self.finish(self._items[message.option_index])
