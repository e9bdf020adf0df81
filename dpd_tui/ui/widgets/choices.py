"""Controls for choosing values, fitted to a form that the arrow keys move through."""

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

_SEGMENTS_OF_TEXTUAL_BOX = 3


class Dropdown(Select[Any], inherit_bindings=False):
    """A choice of one value from a few, given as a mapping from each value to its label.

    Left and Right change the value, and Space opens the list. Up, Down and Enter go to the form.
    """

    BINDINGS = [
        Binding("space", "show_overlay", show=False),
        Binding("right", "turn(1)", show=False),
        Binding("left", "turn(-1)", show=False),
        Binding("enter", "submit", show=False),
    ]

    value: Any

    class Submitted(Message):
        """Posted when Enter is pressed."""

    def __init__(self, options: Mapping[Any, str], value: Any = Select.NULL) -> None:
        if value not in options:
            value = next(iter(options))
        self.options = options
        self.reported_value = value
        """The last value that the form knows of. Textual also announces values that are not new."""
        super().__init__(self._prompts(), allow_blank=False, value=value, compact=True)

    def _prompts(self) -> list[tuple[Text, Any]]:
        return [(Text(label), value) for value, label in self.options.items()]

    def set(self, value: Any, options: Mapping[Any, str] | None = None) -> None:
        """Sets the value, and the options if any are given, without posting a message."""
        with self.prevent(Select.Changed):
            if options is not None and options != self.options:
                self.options = options
                self.set_options(self._prompts())
                # The value may stay the same and yet have a new label, which must be shown.
                self.mutate_reactive(vars(Select)["value"])
            self.value = value
            self.reported_value = value

    def action_turn(self, step: int) -> None:
        """Chooses the next value (1) or the previous one (-1), and wraps round at the ends."""
        values = list(self.options)
        index = values.index(self.value) + step
        self.value = values[index % len(values)]

    def action_submit(self) -> None:
        """Tells the form that Enter was pressed."""
        self.post_message(self.Submitted())


class Checklist(SelectionList[Any]):
    """A choice of any number of values from a few.

    Enter goes to the form, and so do Up and Down at the ends of the list.
    """

    BINDINGS = [
        Binding("down", "step(1)", show=False),
        Binding("up", "step(-1)", show=False),
        Binding("right", "app.focus_next", show=False),
        Binding("left", "app.focus_previous", show=False),
        Binding("enter", "submit", show=False),
    ]

    def __init__(self) -> None:
        super().__init__(compact=True)
        self.help_texts: Mapping[Any, str] = {}
        """The line of help for each value, in the order of the list."""

    @property
    def value(self) -> list[Any]:
        """The ticked values, in the order of the list."""
        return [value for value in self.help_texts if value in self.selected]

    def offer(self, options: Mapping[Any, tuple[str, str]], ticked: Collection[Any]) -> None:
        """Replaces the list. `options` gives each value's label and its sentence of help."""
        help_texts = {}
        selections = []
        for value, (label, sentence) in options.items():
            help_texts[value] = f"{label}: {sentence}"
            selections.append((Text(label), value, value in ticked))

        self.help_texts = help_texts
        self.clear_options()
        self.add_options(selections)
        self.highlighted = 0

    def action_step(self, step: int) -> None:
        """Moves the highlight down (1) or up (-1). At an end, it leaves the key to the form."""
        index = (self.highlighted or 0) + step
        if not 0 <= index < self.option_count:
            raise SkipAction
        self.highlighted = index

    def action_submit(self) -> None:
        """Tells the form that Enter was pressed."""
        self.post_message(Dropdown.Submitted())

    def render_line(self, y: int) -> Strip:
        """Draws an option with a box that is ticked or empty.

        Textual's own box always holds an X, and only its colour says whether it is ticked.
        """
        line = super().render_line(y)
        index = self.scroll_offset.y + y
        if index >= self.option_count:
            return line

        is_ticked = self.get_option_at_index(index).value in self.selected
        gap, *label = list(line)[_SEGMENTS_OF_TEXTUAL_BOX:]
        clickable_style = (gap.style or Style()) + Style(meta={"option": index})
        box = Segment("[✓] " if is_ticked else "[ ] ", clickable_style)
        return Strip([box, *label])
