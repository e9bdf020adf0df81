"""The actions that change the values of parameters: by key, by mouse, or by typing."""

import functools
from collections.abc import Iterator

from textual import events

from dpd_tui.ui.dialogs.choose import Item
from dpd_tui.ui.screens.explore.actions.base import ExploreBase
from dpd_tui.ui.screens.explore.arrangement import LECTURE, NO_VIEW, RULES, WHY
from dpd_tui.ui.screens.explore.control_rows import READING, SETTING
from dpd_tui.ui.screens.explore.controls import Controls
from dpd_tui.ui.screens.explore.prompt import Prompt
from engine.interface.errors import InputError
from engine.interface.parameters import Choice, Number, Parameter, Value, format_value

_OTHER_STARTS_OF_A_NUMBER = ("-", ".", "n")
"""The characters other than digits with which a typed number can begin. The n is for "none"."""


class EditingActions(ExploreBase):
    """The part of the Explore page that chooses a row of the controls and changes its value."""

    # Setting a value

    def _apply_value(self, row: Parameter, value: Value, nudge: bool = False) -> None:
        """Gives a row a value. Raises InputError if the model does not allow it."""
        session = self.session
        if row.name in session.values:
            is_nudge_of_number = nudge and not row.options
            session.edit({row.name: value}, is_nudge_of_number)
        elif row.name == SETTING:
            session.choose_setting(int(str(value)))
        elif row.name == READING:
            reading = str(value)
            session.choose_reading(reading)
            explanation = session.model.reading_help.get(reading, "")
            self.say(f"{row.phrase(value)} ({reading}): {explanation}.")
        else:  # the only other row is the seed's
            session.set_seed(int(value or 0))

    def set_value(self, row: Parameter, value: Value, nudge: bool = False) -> None:
        """Gives a row a value, or says why it cannot have it.

        A `nudge` is a small change of a number. Several in quick succession are one step to undo.
        """
        try:
            self._apply_value(row, value, nudge)
        except InputError as error:
            self.refuse(error)

    def step_value(self, row: Parameter, steps: int) -> None:
        """Moves a row's value on by so many options or nudges. Negative steps go back."""
        value = self.panes.controls.value_of(row)
        if not row.options:
            self.set_value(row, row.after(value, steps), nudge=True)
        elif value is None:  # the present values match none of the settings, or of the readings
            self.set_value(row, row.options[0])
        else:
            self.set_value(row, row.after(value, steps))

    def flip_or_type_value(self, row: Parameter) -> None:
        """Gives a row its next option. If it takes a number or any text, opens the prompt."""
        takes_any_text = isinstance(row, Choice) and row.open
        if row.options and not takes_any_text:
            self.step_value(row, 1)
        else:
            value = self.panes.controls.value_of(row)
            self._open_prompt(row, format_value(value), is_selected=True)

    def action_flip(self, index: int) -> None:
        """Flips the switch at this index, if the model has so many."""
        switches = self.session.model.switches
        if index >= len(switches):
            return
        switch = switches[index]

        # A cursor that is on a number stays there, unless the view is about the chosen row.
        controls = self.panes.controls
        if isinstance(controls.chosen_row, Number) and self.panes.view not in (WHY, LECTURE):
            controls.choose(controls.chosen_row)
        else:
            controls.choose(switch)
        self.step_value(switch, 1)
        self._hint_at_typing(f"{index + 1} flipped {switch.label}; u undoes that. ")

    def flipping_commands(self) -> Iterator[Item]:
        """Yields an entry of the palette for each parameter that has options to flip between."""
        for row in self.session.model.parameters:
            if row.options:
                flip = functools.partial(self.step_value, row, 1)
                yield Item(f"Flip {row.label}", row.help, flip)

    def action_undo(self) -> None:
        """Takes back the user's last step."""
        self.session.undo()

    def action_reset_values(self) -> None:
        """Gives every parameter the value that it has in the published model."""
        self.session.edit(self.session.published_values)

    async def action_edit_rules(self) -> None:
        """Has the app open the model's rules in the user's text editor."""
        await self.app.run_action("edit_rules")

    # Choosing a row

    def steer_controls(self, across: int, down: int) -> None:
        """Answers an arrow key: up and down choose a row, and left and right change its value."""
        controls = self.panes.controls
        if down:
            self._choose_and_explain(controls.neighbour(down))
        elif controls.chosen_row:
            self.step_value(controls.chosen_row, across)
        else:
            self._choose_and_explain(controls.neighbour(1))

    def _choose_and_explain(self, row: Parameter) -> None:
        self._close_rules_view()
        self.panes.controls.choose(row)
        self._explain_row(row)

    def _close_rules_view(self) -> None:
        """Brings the controls back, if the rules have taken their place."""
        if self.panes.view == RULES:
            self.panes.view = NO_VIEW

    def _explain_row(self, row: Parameter) -> None:
        """Says what a row means, and which keys change it."""
        if self.panes.view == WHY:  # that pane has the row's help already
            self.clear_message()
            return

        published = self.session.published_values
        is_model_parameter = row.name in published
        text = row.help
        if self.session.shows_technical_details:
            text += f" ({row.name})"
        if is_model_parameter and self.panes.controls.value_of(row) != published[row.name]:
            text += f" b resets it to {row.phrase(published[row.name])}."
        if is_model_parameter and row.options:
            text += " Enter flips it, and W shows why it matters."
        if isinstance(row, Number):
            text += " Enter types a value, and ← → nudge it."
        self.say(text)

    # Typing straight into a row

    def action_toggle_typing(self) -> None:
        """Starts or ends the mode in which digits go into the chosen row. It goes to the first."""
        self.is_typing = not self.is_typing
        self.panes.controls.chosen_row = None
        self._choose_and_explain(self.panes.controls.neighbour(1))
        if self.is_typing:
            self.say("↑ ↓ choose a row. Type a number and Enter to set it. Esc ends this.")
        else:
            self.clear_message()

    def on_key(self, event: events.Key) -> None:
        """In the typing mode, opens the prompt with a key that can begin a number."""
        if self.panes.prompt.is_open:
            return

        row = self.panes.controls.chosen_row
        character = event.character or ""
        starts_a_number = character.isdecimal() or character in _OTHER_STARTS_OF_A_NUMBER
        if self.is_typing and isinstance(row, Number) and starts_a_number:
            event.stop()
            self._open_prompt(row, character)
        elif character.isdecimal():
            self._hint_at_typing()

    def _hint_at_typing(self, preface: str = "") -> None:
        """Says how to type a value, since a digit on a chosen number may have been meant as one."""
        row = self.panes.controls.chosen_row
        if isinstance(row, Number) and not self.session.message_is_error:
            # Not through `say`, which would take the changed rules off the screen.
            self.session.message = f"{preface}Enter types a value for {row.label}."
            self.session.notify_change()

    # The mouse

    def on_controls_turned(self, message: Controls.Turned) -> None:
        """Answers a click on one of a row's arrows or on its value, or the wheel over it."""
        self.close_prompt()
        if message.steps:
            self.step_value(message.row, message.steps)
        else:
            self.flip_or_type_value(message.row)

    def on_controls_answered(self, message: Controls.Answered) -> None:
        """Gives a switch the option that was clicked."""
        self.close_prompt()
        self.set_value(message.row, message.value)

    def on_controls_dragged(self, message: Controls.Dragged) -> None:
        """Gives a number the allowed value that is nearest to where its slider was dragged."""
        row = message.row
        value = row.nearest(message.value)
        if value != self.panes.controls.value_of(row):
            self.set_value(row, value, nudge=True)

    # The prompt

    def action_find_parameter(self) -> None:
        """Opens the prompt to search for a parameter."""
        self._open_prompt(None, "")

    def _open_prompt(self, row: Parameter | None, text: str, is_selected: bool = False) -> None:
        """Opens the prompt with this text: for a row's value, or without a row for a search."""
        self._close_rules_view()
        self.panes.prompt.open(self.panes.controls.rows, row, text, is_selected=is_selected)
        self.panes.redraw()  # the prompt has to be on screen before it can take the focus
        self.set_focus(self.panes.prompt.entry)

    def close_prompt(self) -> None:
        """Closes the prompt, and gives the keys back to the page."""
        self.panes.prompt.is_open = False
        self.set_focus(None)
        self.session.notify_change()

    def on_prompt_found(self, message: Prompt.Found) -> None:
        """Moves the cursor to the row that the text so far has found."""
        if self.panes.prompt.is_open:
            self.panes.controls.choose(message.row)

    def on_prompt_entered(self, message: Prompt.Entered) -> None:
        """Sets the value that was typed, or explains the row if there is none.

        A value that is refused leaves the prompt open, so that it can be corrected.
        """
        row = message.row
        try:
            if message.value:
                self._apply_value(row, row.parse(message.value))
            else:
                self._explain_row(row)
        except InputError as error:
            self.panes.prompt.refuse(error)
            return

        self.close_prompt()
        self.panes.controls.choose(row)
        if message.step:
            self._choose_and_explain(self.panes.controls.neighbour(message.step))
