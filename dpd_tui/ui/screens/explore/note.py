"""The note: the pane in which the Explore page talks to the user.

It shows the first of these that there is:

1. a card, such as a stop of the tour or the inspected agent
2. the last message, and the rules that the last edit changed
3. what the picture shows, and hints on what to do next
"""

from collections.abc import Sequence
from typing import NamedTuple

from rich.text import Text

from dpd_tui.live.frames import Card
from dpd_tui.live.rule_changes import changed_rules
from dpd_tui.live.session import Session
from dpd_tui.output.wording import listing
from dpd_tui.ui.keys import MOST_NUMBERED_SWITCHES
from dpd_tui.ui.widgets.lines import Lines, sentences_of, whole_sentences, wrap_lines
from engine.interface import presets
from engine.interface.configuration import Configuration
from engine.interface.description import Description

_NEW_TWIN = "The twin is an exact copy so far. Change something: it goes to the twin alone."
_MOST_DIFFERENCES_LISTED = 3
_CUT_SHORT = "… l shows all"
"""The end of a changed rule for which there is too little room."""


class CardWithKeys(NamedTuple):
    """A card, and what the keys do while it is shown."""

    content: Card
    keys: str


def _hints_while_paused(model: Description) -> list[str]:
    hints = ["The run is paused, and the keys , and . step through it."]
    if model.colourings[0].shades:
        hints.append("i inspects an agent.")
    if "narrate_period" in model.offers:
        hints.append("a steps agent by agent.")
    return hints


def _hints_while_running(model: Description) -> list[str]:
    hints = []
    last_key = min(MOST_NUMBERED_SWITCHES, len(model.switches))
    if last_key > 1:
        hints.append(f"Keys 1 to {last_key} flip a switch.")
    hints.append("↑ ↓ ← → change any row.")
    if model.parameters:
        hints.append("W shows why a row matters.")
    if model.display.tour:
        hints.append("w starts a tour.")
    if "paint" in model.offers:
        hints.append("Drag on the world to paint.")
    if len(model.charts) > 1:
        hints.append("c shows the next chart.")
    hints.append("l shows the rules.")
    hints.append("M changes the model.")
    return hints


def _hints(session: Session) -> list[str]:
    """Returns sentences on what the user can do next, with the most useful first."""
    if session.has_twin:
        return ["The twin is grey on the chart.", "t drops it, and T goes on with it alone."]
    if session.running:
        return _hints_while_running(session.model)
    return _hints_while_paused(session.model)


def _differences_in_values(session: Session) -> list[str]:
    """Returns a clause for each parameter whose value differs between the twin and the run."""
    first_values = session.first_run_values or session.values
    clauses = []
    for parameter in session.model.parameters:
        first_value = first_values[parameter.name]
        twin_value = session.values[parameter.name]
        if twin_value != first_value:
            in_twin = parameter.phrase(twin_value)
            in_first_run = parameter.phrase(first_value)
            clauses.append(f'{parameter.label} is "{in_twin}", not "{in_first_run}"')
    return clauses


def _difference_in_paint(first_run: Configuration, twin: Configuration) -> str:
    """Returns how the twin's paint differs, as the end of a sentence, or "" if it does not."""
    if first_run.strokes == twin.strokes:
        return ""
    if set(twin.strokes) - set(first_run.strokes):
        return "has been painted on"
    return "is without a stroke of the first run"


def _twin_differences(session: Session) -> str:
    """Returns how the twin differs from the first run: in its values, its paint, or its past."""
    sentences = []
    clauses = _differences_in_values(session)
    if clauses:
        sentences.append(f"In the twin, {listing(clauses, _MOST_DIFFERENCES_LISTED, '; ')}.")

    runs: Sequence[Configuration] = session.frame.bookmark.runs if session.frame else ()
    if len(runs) > 1:  # the frame can lag behind the making of the twin
        first_run, twin = runs
        paint = _difference_in_paint(first_run, twin)
        if paint:
            subject = "It" if clauses else "The twin"
            sentences.append(f"{subject} {paint}.")

        has_other_past = first_run.values != twin.values or first_run.edits != twin.edits
        if has_other_past and not sentences:
            sentences.append("The twin has the first run's values now, but had others for a while.")
    return " ".join(sentences) or _NEW_TWIN


class NotePane(Lines):
    """The pane that shows a card, or else the last message, or else an introduction."""

    def __init__(self, session: Session) -> None:
        super().__init__(id="note-pane", classes="pane")
        self._session = session
        self.card: CardWithKeys | None = None
        self.colouring_index = 0
        """Which of the model's colourings the world is drawn in."""

    def on_resize(self) -> None:
        """Redraws the pane for its new size."""
        self.redraw()

    def rows_needed(self, width: int) -> int:
        """Returns the rows, at this width, of all the text that must not be cut off.

        That is a card's preamble and its last line, or else the message.
        """
        if self.card:
            texts = [self.card.content.preamble, self.card.content.lines[-1]]
        else:
            texts = [self._session.message]
        return sum(len(wrap_lines(text, width)) for text in texts)

    def redraw(self) -> None:
        """Draws the card or the message, if anything has changed."""
        session = self._session
        message = (session.message, session.message_is_error, session.has_just_edited)
        view = (session.running, self.colouring_index, session.shows_technical_details)
        run = (session.model, session.values_before_edit, session.values, session.first_run_values)
        twin_differences = _twin_differences(session) if session.has_twin else ""
        if self.unchanged(self.card, message, view, run, twin_differences):
            return

        if self.card:
            self._show_card(self.card.content, self.card.keys)
        else:
            self._show_message()

    def _show_card(self, card: Card, keys: str) -> None:
        """Shows a card's preamble and last line, under as many of its earlier lines as fit."""
        width, height = self.size
        *earlier_texts, last_text = card.lines
        lines = wrap_lines(card.preamble, width, self.colour("warning")) + wrap_lines(
            last_text, width
        )
        for text in reversed(earlier_texts):
            earlier_lines = wrap_lines(text, width, "dim")
            if len(earlier_lines) + len(lines) > height:
                break
            lines = earlier_lines + lines
        self.set_titles(Text(card.title, "bold"), keys)
        self.show(lines)

    def _message_style(self) -> str:
        if self._session.message_is_error:
            return f"bold {self.colour('error')}"
        if self._session.has_just_edited:  # a message that comes with an edit is a warning about it
            return self.colour("warning")
        return ""

    def _show_message(self) -> None:
        """Shows the message and the changed rules. Without either, it shows the introduction."""
        session = self._session
        width, height = self.size
        message_lines = wrap_lines(session.message, width, self._message_style())
        rule_lines = []
        if session.has_just_edited and len(message_lines) < height:
            rule_lines = self._changed_rule_lines(height - len(message_lines))

        if rule_lines:
            title = "What changed in the rules"
            if session.model.switches and session.shows_technical_details:
                title += f" (now variant {presets.variant_of(session.model, session.values)})"
            self.set_titles(title, "u undoes it")
        else:
            self.set_titles("")

        lines = message_lines + rule_lines
        self.show(lines or self._introduction())

    def _changed_rule_lines(self, rows: int) -> list[Text]:
        """Returns the rule that the last edit removed and the one that it added, in so many rows.

        The two share the rows. If there is only one row, the new rule gets it.
        """
        session = self._session
        rules_by_mark = changed_rules(session.model, session.values_before_edit, session.values)
        changes = list(rules_by_mark.items())[-rows:]

        lines: list[Text] = []
        for index, (mark, rule) in enumerate(changes):
            rows_left = rows - len(lines)
            changes_left = len(changes) - index
            lines += self._rule_lines(mark, rule, rows_left // changes_left)
        return lines

    def _rule_lines(self, mark: str, rule: str, most_rows: int) -> list[Text]:
        """Returns a rule after its + or -, cut short between words if it needs more rows."""
        width = self.size.width
        style = f"bold {self.colour('success')}" if mark == "+" else "dim"
        lines = wrap_lines(f"{mark} {rule}", width, style, "  ")
        if len(lines) <= most_rows:
            return lines

        *whole_lines, last_line = lines[:most_rows]
        room = width - len(_CUT_SHORT) - 1
        whole_words, _, _ = last_line.plain[:room].rpartition(" ")
        return [*whole_lines, Text(whole_words + _CUT_SHORT, style)]

    def _introduction(self) -> list[Text]:
        """Returns the lines that say what the picture shows, and as many hints as fit."""
        session = self._session
        width, height = self.size
        if session.has_twin:
            description = _twin_differences(session)
        elif self.colouring_index:
            colouring = session.model.colourings[self.colouring_index]
            description = f"The agents are coloured by {colouring.name}."
        else:
            description = session.model.caption

        # A row is left for the hints, unless the text is about the twin.
        description_rows = height if session.has_twin else height - 1
        lines = whole_sentences(sentences_of(description), width, description_rows)
        if not lines:  # not even its first sentence fits
            lines = wrap_lines(description, width)[:height]
        return lines + whole_sentences(_hints(session), width, height - len(lines), "dim")
