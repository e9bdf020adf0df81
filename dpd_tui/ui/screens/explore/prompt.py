"""The prompt: the line in which a parameter is found by its name, or a value is typed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.message import Message
from textual.widgets import Input, Static

from dpd_tui.output.wording import listing, printable
from dpd_tui.ui.screens.explore.control_rows import find_by_meaning, find_by_name
from dpd_tui.ui.widgets.entry import Entry
from engine.interface.errors import InputError, lookup, normalise_name
from engine.interface.parameters import Parameter

_LONGEST_TEXT = 200
_MOST_OTHER_MATCHES_LISTED = 3
_HOW_TO_SEARCH = "Type a name or a word of its help, and a value to set it: reward 2. Esc closes."


class _PromptText(NamedTuple):
    """What the text in the prompt means."""

    matches: list[Parameter]
    """The rows that it may be about, with the best match first."""
    value: str
    """The value that was typed for the row. It is empty if there is none."""


def _parse_search(rows: Sequence[Parameter], text: str) -> _PromptText:
    """Splits a text such as "maximum age 50" into the rows that it names, and a value.

    A name may have several words, so the longest start that finds a row is taken as the name.
    The rows' help is searched only if no start is part of a row's name or label.
    """
    words = text.replace("=", " ").split()
    for find in (find_by_name, find_by_meaning):
        for word_count in range(len(words), 0, -1):
            if not normalise_name(words[word_count - 1]):  # a lone "-" is the start of a value
                continue
            name = " ".join(words[:word_count])
            matches = find(rows, name)
            if matches:
                related_rows = [row for row in find_by_meaning(rows, name) if row not in matches]
                return _PromptText(matches + related_rows, " ".join(words[word_count:]))
    return _PromptText([], "")


def _hint_for(row: Parameter, matches: Sequence[Parameter]) -> str:
    """Returns the values that a row allows, and the other matches that ↓ leads to."""
    allowed_values = " or ".join(map(row.phrase, row.options)) or row.allowed
    hint = f"{row.label}: {allowed_values}."
    if len(matches) > 1:
        other_labels = [match.label for match in matches if match is not row]
        hint += f" ↓ {listing(other_labels, _MOST_OTHER_MATCHES_LISTED)}."
    return hint


class Prompt(Vertical):
    """A field with a hint below it, which takes either a search or the value of one row."""

    BINDINGS = [
        Binding("up", "move(-1)", show=False),
        Binding("down", "move(1)", show=False),
    ]

    @dataclass
    class Found(Message):
        """Says which row the text so far is about."""

        row: Parameter

    @dataclass
    class Entered(Message):
        """Says that the user has finished with a row, and which value they typed, if any."""

        row: Parameter
        value: str
        step: int = 0
        """Where the cursor goes afterwards: 1 for the next row, and -1 for the one before."""

    class Refused(Message):
        """Says that the prompt shows an error, which needs more room than a hint."""

    def __init__(self) -> None:
        super().__init__(id="prompt", classes="pane")
        self.entry = Entry(compact=True, select_on_focus=False, max_length=_LONGEST_TEXT)
        self._label = Static(id="label", markup=False)
        self._hint = Static(id="hint", markup=False)
        self.is_open = False
        self.has_refused = False
        """Whether it has shown an error since it was opened."""
        self._searched_rows: Sequence[Parameter] = ()
        self._edited_row: Parameter | None = None
        """The row whose value is being typed. It is None during a search."""
        self._match_index = 0
        """How far the arrows have moved through the matches of a search."""

    def compose(self) -> ComposeResult:
        """Yields the field with its label, and the hint."""
        yield Horizontal(self._label, self.entry)
        yield self._hint

    def open(
        self, rows: Sequence[Parameter], row: Parameter | None, text: str, *, is_selected: bool
    ) -> None:
        """Opens the prompt for the value of `row`, or if that is None for a search of `rows`.

        The field holds `text` at first. If that `is_selected`, typing replaces it.
        """
        self._searched_rows = rows
        self._edited_row = row
        self.is_open = True
        self.has_refused = False

        self._label.update(f"{printable(row.label)}: " if row else "/")
        self.entry.value = text
        self.entry.cursor_position = len(text)
        if is_selected:
            self.entry.select_all()
        self._update_hint()

    def refuse(self, error: InputError) -> None:
        """Shows an error in place of the hint."""
        self._hint.update(printable(error))
        self._hint.add_class("error")
        self.has_refused = True
        self.post_message(self.Refused())

    def _parse_text(self) -> _PromptText:
        if self._edited_row:
            return _PromptText([self._edited_row], self.entry.value.strip())
        return _parse_search(self._searched_rows, self.entry.value)

    def _present_match(self, matches: Sequence[Parameter]) -> Parameter:
        return matches[self._match_index % len(matches)]

    def _update_hint(self) -> None:
        """Shows the hint that suits the text so far, and reports the row that it finds."""
        matches = self._parse_text().matches
        if matches:
            row = self._present_match(matches)
            hint = _hint_for(row, matches)
            self.post_message(self.Found(row))
        elif self.entry.value.strip():
            hint = "No parameter has that in its name or its help."
        else:
            hint = _HOW_TO_SEARCH
        self._hint.update(printable(hint))
        self._hint.remove_class("error")

    def on_input_changed(self, message: Input.Changed) -> None:
        """Follows the typing. A change in the name goes back to the best match."""
        message.stop()
        if not self._parse_text().value:
            self._match_index = 0
        self._update_hint()

    def on_input_submitted(self) -> None:
        """Hands the row and the value to the page, when Enter is pressed."""
        self._submit(step=0)

    def action_move(self, step: int) -> None:
        """Answers ↑ or ↓: goes to another match of a search, or sets a value and moves on."""
        if self._edited_row:
            self._submit(step)
        else:
            self._match_index += step
            self._update_hint()

    def _submit(self, step: int) -> None:
        """Hands the row and the value to the page, or says that there is no such row."""
        matches, value = self._parse_text()
        if matches:
            self.post_message(self.Entered(self._present_match(matches), value, step))
        else:
            self._refuse_unknown_name()

    def _refuse_unknown_name(self) -> None:
        """Shows the usual error for an unknown parameter, which suggests the nearest name."""
        words = self.entry.value.split()
        typed_name = words[0] if words else ""
        known_names = [row.name for row in self._searched_rows]
        try:
            lookup(typed_name, known_names, "parameter")
        except InputError as error:
            # The list of all names is left out, since it would be cut off.
            message, _, _ = str(error).partition(" Choose from:")
            self.refuse(InputError(message))
