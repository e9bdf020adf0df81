"""Textual's lists of values, fitted to a form that the arrow keys move through."""

from collections.abc import Collection, Mapping
from typing import Any

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.actions import SkipAction
from textual.binding import Binding
from textual.message import Message
from textual.strip import Strip
from textual.widgets import Select, SelectionList


class Dropdown(Select[Any], inherit_bindings=False):
    """One of a few values. It leaves Up, Down and Enter to its form."""

    BINDINGS = [
        Binding("space", "show_overlay", show=False),
        Binding("right", "turn(1)", show=False),
        Binding("left", "turn(-1)", show=False),
        Binding("enter", "submit", show=False),
    ]

    value: Any

    class Submitted(Message):
        """Enter was pressed."""

    def __init__(self, options: Mapping[Any, str], value: Any = Select.NULL) -> None:
        self.options, self.known = options, value if value in options else next(iter(options))
        super().__init__(self._prompts(), allow_blank=False, value=self.known, compact=True)

    def _prompts(self) -> list[tuple[Text, Any]]:
        return [(Text(words), value) for value, words in self.options.items()]

    def set(self, value: Any, options: Mapping[Any, str] | None = None) -> None:
        """Without a message."""
        with self.prevent(Select.Changed):
            if options not in (None, self.options):
                self.options = options or {}
                self.set_options(self._prompts())
                self.mutate_reactive(vars(Select)["value"])  # the same value may have other words
            self.value = self.known = value

    def action_turn(self, step: int) -> None:
        values = list(self.options)
        self.value = values[(values.index(self.value) + step) % len(values)]

    def action_submit(self) -> None:
        self.post_message(self.Submitted())


class Checklist(SelectionList[Any]):
    """Any of a few values. It leaves Enter to its form, and at its ends Up and Down too."""

    BINDINGS = [
        Binding("down", "step(1)", show=False),
        Binding("up", "step(-1)", show=False),
        Binding("right", "app.focus_next", show=False),
        Binding("left", "app.focus_previous", show=False),
        Binding("enter", "submit", show=False),
    ]

    def __init__(self) -> None:
        super().__init__(compact=True)
        self.sentences: Mapping[Any, str] = {}

    @property
    def value(self) -> list[Any]:
        return [each for each in self.sentences if each in self.selected]

    def offer(self, options: Mapping[Any, tuple[str, str]], ticked: Collection[Any]) -> None:
        """Each value has a label and a sentence."""
        self.sentences = {value: ": ".join(texts) for value, texts in options.items()}
        self.clear_options()
        self.add_options(
            (Text(label), value, value in ticked) for value, (label, _) in options.items()
        )
        self.highlighted = 0

    def action_step(self, step: int) -> None:
        if not 0 <= (place := (self.highlighted or 0) + step) < self.option_count:
            raise SkipAction
        self.highlighted = place

    def action_submit(self) -> None:
        self.post_message(Dropdown.Submitted())

    def render_line(self, y: int) -> Strip:
        """Textual shows an X both on and off, and tells them apart by colour alone."""
        line, place = super().render_line(y), self.scroll_offset.y + y
        if place >= self.option_count:
            return line
        ticked = self.get_option_at_index(place).value in self.selected
        gap, *label = list(line)[3:]
        box = Segment(
            "[✓] " if ticked else "[ ] ", (gap.style or Style()) + Style(meta={"option": place})
        )
        return Strip([box, *label])
