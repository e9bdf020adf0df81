"""Labelled controls, each with a sentence of help and room for an error."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.message import Message
from textual.widget import Widget
from textual.widgets import Button, Input, Static

from dpd_tui.output.wording import printable
from dpd_tui.ui.widgets.choices import Checklist, Dropdown
from engine.interface.errors import InputError, RefusedValueError, options_worded

_LABELS = {"decimal": "Decimals", "x": "Parameter", "by": "Lines for", "design": "--design"}


def _as_field(name: str, value: str) -> str:
    label = _LABELS.get(name, name.replace("_", " ").capitalize())
    label = f"{label[:-2]} on side B" if name.endswith("_b") else label
    return f"{label} {value}".strip()


@contextlib.contextmanager
def in_fields() -> Iterator[None]:
    """Within it, messages name an option by its field's label."""
    with options_worded(_as_field):
        yield


@dataclass
class Explain(Message):
    about: Widget
    text: str


class Field(Widget):
    @dataclass
    class Changed(Message):
        field: "Field"
        final: bool
        """The user is no longer typing."""
        entered: bool = False

    def __init__(
        self, key: str, label: str, control: Dropdown | Checklist | Input, help: str = ""
    ) -> None:
        super().__init__(id=f"field-{key}")
        self.key, self.label, self.control, self.help = key, label, control, help
        self.remark = ""
        self._remark = Static(classes="remark", markup=False)

    def compose(self) -> ComposeResult:
        label = Static(self.label, classes="label", markup=False)
        yield Horizontal(label, self.control)
        yield self._remark

    @property
    def value(self) -> Any:
        return self.control.value.strip() if isinstance(self.control, Input) else self.control.value

    def put(self, value: Any) -> None:
        """Without a message."""
        if isinstance(self.control, Dropdown):
            self.control.set(value)
        elif isinstance(self.control, Input) and self.control.value != str(value):
            with self.control.prevent(Input.Changed):
                self.control.value = str(value)

    def hint(self, text: str) -> None:
        """What an empty field shows."""
        if isinstance(self.control, Input):
            self.control.placeholder = text

    def note(self, remark: str = "", error: bool = False) -> None:
        if (remark, error) != (self.remark, self.has_class("error")):
            self.remark = remark
            self._remark.update(printable(remark))
            self.set_class(bool(remark), "remarked").set_class(error, "error")
            if error:
                self.call_after_refresh(self.scroll_visible, animate=False)

    def on_descendant_focus(self) -> None:
        self.post_message(Explain(self.control, self.help))

    def on_click(self, event: events.Click) -> None:
        if not self.has_focus_within:
            self.control.focus()

    def on_select_changed(self, message: Dropdown.Changed) -> None:
        if isinstance(self.control, Dropdown) and message.value != self.control.known:
            self.control.known = message.value
            self.post_message(self.Changed(self, final=True))

    def on_selection_list_selection_toggled(self) -> None:
        self.post_message(self.Changed(self, final=True))

    def on_selection_list_selection_highlighted(
        self, message: Checklist.SelectionHighlighted[Any]
    ) -> None:
        if isinstance(self.control, Checklist):
            self.post_message(
                Explain(self.control, self.control.sentences.get(message.selection.value, ""))
            )

    def on_input_changed(self) -> None:
        self.post_message(self.Changed(self, final=False))

    def on_input_blurred(self) -> None:
        self.post_message(self.Changed(self, final=True))

    @on(Input.Submitted)
    @on(Dropdown.Submitted)
    def _submit(self) -> None:
        self.post_message(self.Changed(self, final=True, entered=True))


class Fields(VerticalScroll, can_focus=False, inherit_bindings=False):
    """It scrolls to the focus, and leaves the arrow keys to the form."""


class Form(Vertical):
    BINDINGS = [Binding("down", "move(True)", show=False), Binding("up", "move(False)", show=False)]

    def __init__(
        self,
        title: str,
        *fields: Field,
        below: tuple[Widget, ...] = (),
        arranged: tuple[Widget, ...] = (),
    ) -> None:
        super().__init__(Fields(*(arranged or fields)), *below, classes="pane")
        self.border_title = title
        self.fields = {field.key: field for field in fields}

    def action_move(self, down: bool) -> None:
        (self.screen.focus_next if down else self.screen.focus_previous)("Form *")

    def __getitem__(self, key: str) -> Field:
        return self.fields[key]

    def __iter__(self) -> Iterator[Field]:
        return iter(self.fields.values())

    def given(self, key: str) -> Any:
        """None for an empty field."""
        return self.fields[key].value or None

    def blame(self, error: InputError | None, otherwise: str | None = None) -> bool:
        """Show the error under the field that it is about. Returns whether there is one."""
        named = str(error.field).replace("-", "_") if error else None
        guilty = error and (named if named in self.fields else otherwise)
        for field in self:
            if error and field.key == guilty:
                problem = error.problem if isinstance(error, RefusedValueError) else ""
                field.note(
                    f"{field.label} {problem}" if problem and named == guilty else str(error), True
                )
            else:
                field.note()
        return guilty is not None


class ColumnForm(Form):
    """Its fields may stand side by side: the arrows go down a column, and Tab goes across."""

    def action_move(self, down: bool) -> None:
        controls = [field.control for field in sorted(self, key=lambda f: f.virtual_region.offset)]
        for place, control in enumerate(controls):
            if control is self.screen.focused:
                return self.screen.set_focus(
                    controls[(place + (1 if down else -1)) % len(controls)]
                )


def buttons(*after: Widget, **labels: str) -> Horizontal:
    """Each runs the action of its name on the screen."""
    made = (
        Button(label, id=name, action=f"screen.{name}", compact=True)
        for name, label in labels.items()
    )
    return Horizontal(*made, *after, classes="buttons")
