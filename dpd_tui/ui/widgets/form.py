"""Forms of labelled controls, each with a sentence of help and room for an error."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Button, Input, Static

from dpd_tui.output.wording import printable, sentence
from dpd_tui.ui.widgets.choices import Checklist, Dropdown
from engine.interface.errors import InputError, RefusedValueError, option_wording

_SPECIAL_LABELS = {"decimal": "Decimals", "x": "Parameter", "by": "Lines for", "design": "--design"}
"""The labels of the options whose field is not simply labelled with the option's name."""


def _option_as_field(name: str, value: str) -> str:
    """Words an option as a form shows it: "Period column 3" for `--period-column 3`."""
    label = _SPECIAL_LABELS.get(name, name.replace("_", " ").capitalize())
    if name.endswith("_b"):
        label = f"{label.removesuffix(' b')} on side B"
    return f"{label} {value}".strip()


@contextlib.contextmanager
def options_named_as_fields() -> Iterator[None]:
    """Makes messages within the block name an option by its field's label, and not by its flag."""
    with option_wording(_option_as_field):
        yield


@dataclass
class Explain(Message):
    """Asks the page to show a line of help about a control."""

    about: Widget
    text: str


class Field(Widget):
    """A control with a label beside it, and a line below it for a remark or an error."""

    @dataclass
    class Changed(Message):
        """Posted when the user changes the field's value, leaves the field or presses Enter."""

        field: "Field"
        final: bool
        """Whether the value is complete. It is not while the user is still typing."""
        entered: bool = False
        """Whether the user pressed Enter."""

    def __init__(
        self, key: str, label: str, control: Dropdown | Checklist | Input, help: str = ""
    ) -> None:
        super().__init__(id=f"field-{key}")
        self.key = key
        self.label = label
        self.control = control
        self.help = help
        self.remark = ""
        self._remark_line = Static(classes="remark", markup=False)

    def compose(self) -> ComposeResult:
        """Puts the label and the control side by side, above the remark."""
        label = Static(self.label, classes="label", markup=False)
        yield Horizontal(label, self.control)
        yield self._remark_line

    @property
    def value(self) -> Any:
        """The control's value. Typed text has no spaces round it."""
        if isinstance(self.control, Input):
            return self.control.value.strip()
        return self.control.value

    def put(self, value: Any) -> None:
        """Sets the value of a dropdown or an input, without posting a message."""
        if isinstance(self.control, Dropdown):
            self.control.set(value)
        elif isinstance(self.control, Input) and self.control.value != str(value):
            with self.control.prevent(Input.Changed):
                self.control.value = str(value)

    def set_placeholder(self, text: str) -> None:
        """Sets the text that an input shows while it is empty."""
        if isinstance(self.control, Input):
            self.control.placeholder = text

    def show_remark(self, remark: str = "", error: bool = False) -> None:
        """Shows a remark below the control, or clears it. An error is also scrolled into view."""
        if remark == self.remark and error == self.has_class("error"):
            return

        self.remark = remark
        self._remark_line.update(printable(remark))
        self.set_class(bool(remark), "remarked")
        self.set_class(error, "error")
        if error:
            self.call_after_refresh(self.scroll_visible, animate=False)

    def on_descendant_focus(self) -> None:
        """Asks the page to show this field's help."""
        self.post_message(Explain(self.control, self.help))

    def on_click(self) -> None:
        """Focuses the control, even if the click was on its label."""
        if not self.has_focus_within:
            self.control.focus()

    def on_select_changed(self, message: Dropdown.Changed) -> None:
        """Reports a dropdown's value, if it is a new one."""
        if isinstance(self.control, Dropdown) and message.value != self.control.reported_value:
            self.control.reported_value = message.value
            self.post_message(self.Changed(self, final=True))

    def on_selection_list_selection_toggled(self) -> None:
        """Reports that a value of a checklist was ticked or unticked."""
        self.post_message(self.Changed(self, final=True))

    def on_selection_list_selection_highlighted(
        self, message: Checklist.SelectionHighlighted[Any]
    ) -> None:
        """Asks the page to show the help for the highlighted value of a checklist."""
        if isinstance(self.control, Checklist):
            help_text = self.control.help_texts.get(message.selection.value, "")
            self.post_message(Explain(self.control, help_text))

    def on_input_changed(self) -> None:
        """Reports a value that is still being typed."""
        self.post_message(self.Changed(self, final=False))

    def on_input_blurred(self) -> None:
        """Reports the typed value as complete, since the focus has left it."""
        self.post_message(self.Changed(self, final=True))

    @on(Input.Submitted)
    @on(Dropdown.Submitted)
    def _report_enter(self) -> None:
        self.post_message(self.Changed(self, final=True, entered=True))


class Fields(VerticalScroll, can_focus=False, inherit_bindings=False):
    """The part of a form that scrolls. It follows the focus, and leaves the arrows to the form."""


class Form(Vertical):
    """A titled pane of fields. Index it by a field's key, or iterate over its fields.

    The fields stand one below the other, unless `arranged` gives containers that hold them. The
    widgets in `below` stay under them, and do not scroll.
    """

    BINDINGS = [Binding("down", "move(True)", show=False), Binding("up", "move(False)", show=False)]

    def __init__(
        self,
        title: str,
        *fields: Field,
        below: tuple[Widget, ...] = (),
        arranged: tuple[Widget, ...] = (),
    ) -> None:
        contents = arranged or fields
        super().__init__(Fields(*contents), *below, classes="pane")
        self.border_title = title
        self.fields = {field.key: field for field in fields}

    def action_move(self, down: bool) -> None:
        """Moves the focus to the next control of the form, or to the previous one."""
        if down:
            self.screen.focus_next("Form *")
        else:
            self.screen.focus_previous("Form *")

    def __getitem__(self, key: str) -> Field:
        return self.fields[key]

    def __iter__(self) -> Iterator[Field]:
        return iter(self.fields.values())

    def value_or_none(self, key: str) -> Any:
        """Returns the value of a field, or None if the field is empty."""
        return self.fields[key].value or None

    def show_error(self, error: InputError | None, otherwise: str | None = None) -> bool:
        """Shows an error below the field that it names, and clears all other remarks.

        An error that names none of these fields goes below the field whose key is `otherwise`.
        Returns whether there was a field for the error. None just clears the remarks.
        """
        faulty_key = None
        message = ""
        if error:
            faulty_key, message = self._locate_error(error, otherwise)

        for field in self:
            if field.key == faulty_key:
                field.show_remark(message, error=True)
            else:
                field.show_remark()
        return faulty_key is not None

    def _locate_error(self, error: InputError, default_key: str | None) -> tuple[str | None, str]:
        """Returns the key of the field that an error is about, and the message to show there."""
        key = str(error.field).replace("-", "_")
        if key not in self.fields:
            return default_key, sentence(error)
        if isinstance(error, RefusedValueError) and error.problem:
            return key, f"{self.fields[key].label} {error.problem}"
        return key, sentence(error)


class ColumnForm(Form):
    """A form whose fields may stand side by side. The arrows go down a column, and Tab across."""

    def action_move(self, down: bool) -> None:
        """Moves the focus down or up its column, and from the end of one column into the next."""
        fields = sorted(self, key=lambda field: field.virtual_region.offset)
        step = 1 if down else -1
        for index, field in enumerate(fields):
            if field.control is self.screen.focused:
                neighbour = fields[(index + step) % len(fields)]
                self.screen.set_focus(neighbour.control)
                return


def buttons(*after: Widget, **labels: str) -> Horizontal:
    """Returns a row of buttons, followed by the widgets in `after`.

    Each keyword makes one button: `save="Save"` is labelled Save, and runs the screen's
    `action_save`.
    """
    row = [
        Button(label, id=action, action=f"screen.{action}", compact=True)
        for action, label in labels.items()
    ]
    return Horizontal(*row, *after, classes="buttons")
