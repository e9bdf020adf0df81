"""The part of the Explore page that changes values: by key, by mouse, or typed."""

from textual import events

from dpd_tui.output.wording import sentence
from dpd_tui.ui.screens.explore.arrangement import LECTURE, RULES, WHY
from dpd_tui.ui.screens.explore.control_rows import READING, SETTING
from dpd_tui.ui.screens.explore.controls import Controls
from dpd_tui.ui.screens.explore.panes import Panes
from dpd_tui.ui.screens.explore.prompt import Prompt
from dpd_tui.ui.screens.page import Page
from dpd_tui.ui.shared import Shared
from engine.interface.errors import InputError
from engine.interface.parameters import Number, Parameter, Value, format_value


class Editing(Page):
    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.panes = Panes(self.session)
        self.typing = False
        """Digits go into the chosen number, and flip no switch."""

    def say(self, text: str, error: bool = False) -> None:
        self.session.say(sentence(text) if error else text, error)

    def _explain(self, row: Parameter) -> None:
        published, text = self.session.published, row.help + f" ({row.name})" * self.session.codes
        if row.name in published and self.panes.controls.value_of(row) != published[row.name]:
            text += f" b resets it to {row.phrase(published[row.name])}."
        if self.panes.view == WHY:  # that pane has the row's help
            return self.say("")
        if row.options and row.name in published:
            text += " Enter flips it, and W shows why it matters."
        if isinstance(row, Number):
            text += " Enter types a value, and ← → nudge it."
        return self.say(text)

    def _hide_rules(self) -> None:
        self.panes.view = "" if self.panes.view == RULES else self.panes.view

    def _choose(self, row: Parameter) -> None:
        self._hide_rules()
        self.panes.controls.choose(row)
        self._explain(row)

    def _apply(self, row: Parameter, value: Value, nudge: bool = False) -> None:
        session = self.session
        if row.name in session.values:
            session.edit({row.name: value}, nudge and not row.options)
        elif row.name == SETTING:
            session.choose_setting(int(str(value)))
        elif row.name == READING:
            session.choose_reading(str(value))
            self.say(
                f"{row.phrase(value)} ({value}): {session.model.reading_help.get(str(value), '')}."
            )
        else:
            session.set_seed(int(value or 0))

    def put(self, row: Parameter, value: Value, nudge: bool = False) -> None:
        try:
            self._apply(row, value, nudge)
        except InputError as error:
            self.refuse(error)

    def turn(self, row: Parameter, steps: int) -> None:
        """With 0 steps, a value is typed."""
        value = self.panes.controls.value_of(row)
        if row.options and (steps or not getattr(row, "open", False)):
            self.put(row, row.options[0] if value is None else row.after(value, steps or 1))
        elif steps:
            self.put(row, row.after(value, steps), nudge=True)
        else:
            self._open_prompt(row, format_value(value), selected=True)

    def steer(self, across: int, down: int) -> None:
        controls = self.panes.controls
        if down:
            self._choose(controls.neighbour(down))
        elif controls.cursor:
            self.turn(controls.cursor, across)
        else:
            self._choose(controls.neighbour(1))

    def action_flip(self, number: int) -> None:
        for row in self.session.model.switches[number : number + 1]:
            cursor = self.panes.controls.cursor  # one that is on a number stays there
            stays = isinstance(cursor, Number) and self.panes.view not in (WHY, LECTURE)
            self.panes.controls.choose(cursor if stays else row)
            self.turn(row, 1)
            self._hint_at_typing(f"{number + 1} flipped {row.label}; u undoes that. ")

    def _hint_at_typing(self, start: str = "") -> None:
        """A digit on a chosen number may have been meant as its value."""
        if isinstance(row := self.panes.controls.cursor, Number) and not self.session.failed:
            # Not through `say`, which would take the changed rules off the screen.
            self.session.message = f"{start}Enter types a value for {row.label}."
            self.session.changed()

    def action_undo(self) -> None:
        self.session.undo()

    def action_published(self) -> None:
        self.session.edit(self.session.published)

    def action_parameters(self) -> None:
        self.typing = not self.typing
        self.panes.controls.cursor = None
        self._choose(self.panes.controls.neighbour(1))
        self.say(
            "↑ ↓ choose a row. Type a number and Enter to set it. Esc ends this."
            if self.typing
            else ""
        )

    def on_key(self, event: events.Key) -> None:
        row, character = self.panes.controls.cursor, event.character or ""
        starts_a_value = character.isdecimal() or character in ("-", ".", "n")
        if (
            self.typing
            and isinstance(row, Number)
            and starts_a_value
            and not self.panes.prompt.is_open
        ):
            event.stop()
            self._open_prompt(row, character)
        elif character.isdecimal() and not self.panes.prompt.is_open:
            self._hint_at_typing()

    def on_controls_turned(self, message: Controls.Turned) -> None:
        self.close_prompt()
        self.turn(message.row, message.steps)

    def on_controls_answered(self, message: Controls.Answered) -> None:
        self.close_prompt()
        self.put(message.row, message.value)

    def on_controls_dragged(self, message: Controls.Dragged) -> None:
        if (value := message.row.nearest(message.value)) != self.panes.controls.value_of(
            message.row
        ):
            self.put(message.row, value, nudge=True)

    def action_find(self) -> None:
        self._open_prompt(None, "")

    def _open_prompt(self, row: Parameter | None, text: str, selected: bool = False) -> None:
        self._hide_rules()
        self.panes.prompt.open(self.panes.controls.rows, row, text, selected)
        self.panes.redraw()
        self.set_focus(self.panes.prompt.entry)

    def close_prompt(self) -> None:
        self.panes.prompt.is_open = False
        self.set_focus(None)
        self.session.changed()

    def on_prompt_found(self, message: Prompt.Found) -> None:
        if self.panes.prompt.is_open:
            self.panes.controls.choose(message.row)

    def on_prompt_entered(self, message: Prompt.Entered) -> None:
        row = message.row
        try:
            if message.value:
                self._apply(row, row.parse(message.value))
            else:
                self._explain(row)
        except InputError as error:
            return self.panes.prompt.refuse(error)
        self.close_prompt()
        self.panes.controls.choose(row)
        if message.step:
            self._choose(self.panes.controls.neighbour(message.step))
