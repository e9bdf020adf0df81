"""A question with one line for its answer."""

from collections.abc import Callable

from textual.app import ComposeResult

from dpd_tui.ui.dialogs.dialog import Dialog
from dpd_tui.ui.widgets.entry import Completer, entry
from dpd_tui.ui.widgets.form import Field, Form
from engine.interface.errors import InputError


class Ask(Dialog[str]):
    """`check` raises InputError for an answer that will not do."""

    def __init__(
        self,
        title: str,
        label: str,
        check: Callable[[str], object],
        files: bool = False,
        value: str = "",
    ) -> None:
        super().__init__()
        field = Field("answer", label, entry(value, completer=Completer() if files else None), "")
        self._form, self._check = Form(title, field).add_class("box"), check
        self._form.border_subtitle = "enter goes on, esc closes"

    def compose(self) -> ComposeResult:
        yield self._form

    def on_field_changed(self, message: Field.Changed) -> None:
        if message.entered:
            try:
                self._check(message.field.value)
            except InputError as error:
                message.field.note(str(error), error=True)
            else:
                self.finish(message.field.value)
