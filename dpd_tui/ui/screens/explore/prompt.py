"""The line in which a parameter is found by its name, or a value is typed."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.widgets import Input, Static

from dpd_tui.output.wording import listing, printable
from dpd_tui.ui.screens.explore.control_rows import find, find_by_meaning
from dpd_tui.ui.widgets.entry import Entry
from engine.interface.errors import InputError, lookup, plain
from engine.interface.parameters import Parameter


class Prompt(Vertical):
    BINDINGS = [Binding("up", "move(-1)", show=False), Binding("down", "move(1)", show=False)]

    @dataclass
    class Found(Message):
        row: Parameter

    @dataclass
    class Entered(Message):
        row: Parameter
        value: str
        step: int = 0
        """Where the cursor goes afterwards."""

    class Refused(Message):
        """An error needs more room than a hint."""

    def __init__(self) -> None:
        super().__init__(id="prompt", classes="pane")
        self.entry = Entry(compact=True, select_on_focus=False, max_length=200)
        self._label, self._hint = (Static(id=name, markup=False) for name in ("label", "hint"))
        self._rows: Sequence[Parameter] = ()
        self._row: Parameter | None = None
        self._match = 0
        self.is_open = self.has_refused = False

    def compose(self) -> ComposeResult:
        yield Horizontal(self._label, self.entry)
        yield self._hint

    def open(
        self, rows: Sequence[Parameter], row: Parameter | None, text: str, selected: bool
    ) -> None:
        """Without a row, it searches."""
        self._rows, self._row, self.is_open, self.has_refused = rows, row, True, False
        self._label.update(f"{printable(row.label)}: " if row else "/")
        self.entry.value, self.entry.cursor_position = text, len(text)
        if selected:
            self.entry.select_all()
        self._suggest()

    def refuse(self, error: InputError) -> None:
        self._hint.update(printable(error))
        self._hint.add_class("error")
        self.has_refused = True
        self.post_message(self.Refused())

    def _parsed(self) -> tuple[list[Parameter], str]:
        """A name may have several words. The longest start that finds something is the name."""
        if self._row:
            return [self._row], self.entry.value.strip()
        words = self.entry.value.replace("=", " ").split()
        for search in (find, find_by_meaning):
            for count in range(len(words), 0, -1):
                name = " ".join(words[:count])
                if plain(words[count - 1]) and (found := search(self._rows, name)):
                    more = [row for row in find_by_meaning(self._rows, name) if row not in found]
                    return found + more, " ".join(words[count:])
        return [], ""

    def _suggest(self) -> None:
        found, _ = self._parsed()
        hint = "Type a name or a word of its help, and a value to set it: reward 2. Esc closes."
        if found:
            row = found[self._match % len(found)]
            others = listing((each.label for each in found if each is not row), 3)
            allowed = " or ".join(map(row.phrase, row.options)) or row.allowed
            hint = f"{row.label}: {allowed}." + (f" ↓ {others}." if len(found) > 1 else "")
            self.post_message(self.Found(row))
        elif self.entry.value.strip():
            hint = "No parameter has that in its name or its help."
        self._hint.update(printable(hint))
        self._hint.remove_class("error")

    def on_input_changed(self, message: Input.Changed) -> None:
        message.stop()
        if not self._parsed()[1]:
            self._match = 0
        self._suggest()

    def on_input_submitted(self) -> None:
        self._enter(0)

    def _enter(self, step: int) -> None:
        found, value = self._parsed()
        if found:
            self.post_message(self.Entered(found[self._match % len(found)], value, step))
            return
        try:
            names = (row.name for row in self._rows)
            lookup(next(iter(self.entry.value.split()), ""), names, "parameter")
        except InputError as error:  # without the list of all names, which would be cut off
            self.refuse(InputError(str(error).partition(" Choose from:")[0]))

    def action_move(self, step: int) -> None:
        if self._row:
            return self._enter(step)
        self._match += step
        self._suggest()
