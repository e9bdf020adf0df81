"""A choice from a list."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from rich.text import Text
from textual.app import ComposeResult
from textual.widgets import OptionList

from dpd_tui.output.wording import printable
from dpd_tui.ui.dialogs.dialog import Dialog


class Item(NamedTuple):
    title: str
    detail: str
    run: Callable[[], object]


class Choose(Dialog[Item]):
    def __init__(self, title: str, items: Sequence[Item], current: int = 0) -> None:
        super().__init__()
        self._title, self._items, self._current = title, items, current

    def compose(self) -> ComposeResult:
        prompts = (
            Text.assemble((printable(item.title), "bold"), "  ", printable(item.detail))
            for item in self._items
        )
        options = OptionList(*prompts, classes="box")
        options.border_title, options.border_subtitle = (
            Text(printable(self._title)),
            "enter chooses, esc closes",
        )
        options.highlighted = self._current
        yield options

    def on_option_list_option_selected(self, message: OptionList.OptionSelected) -> None:
        self.finish(self._items[message.option_index])
