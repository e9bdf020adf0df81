"""A dialog that asks a question with a one-line answer."""

from collections.abc import Callable

from textual.app import ComposeResult

from dpd_tui.ui.dialogs.dialog import Dialog
from dpd_tui.ui.widgets.entry import Completer, entry
from dpd_tui.ui.widgets.form import Field, Form
from engine.interface.errors import InputError


class Ask(Dialog[str]):
    """Asks for a line of text, and stays open until the answer is acceptable or the user gives up.

    `check` raises InputError for an answer that will not do. With `files`, the names of files are
    suggested as the user types. `value` is the answer to begin with.
    """

    def __init__(
        self,
        title: str,
        label: str,
        check: Callable[[str], object],
        files: bool = False,
        value: str = "",
    ) -> None:
        super().__init__()
        self._check = check
        completer = Completer() if files else None
        field = Field("answer", label, entry(value, completer=completer))
        self._form = Form(title, field).add_class("box")
        self._form.border_subtitle = "enter goes on, esc closes"

    def compose(self) -> ComposeResult:
        """Yields the form with its one field."""
        yield self._form

    def on_field_changed(self, message: Field.Changed) -> None:
        """On Enter, closes the dialog with the answer, or shows why the answer will not do."""
        if not message.entered:
            return

        answer = message.field.value
        try:
            self._check(answer)
        except InputError as error:
            message.field.show_remark(str(error), error=True)
        else:
            self.finish(answer)
