"""Writes what is on screen to a file."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from textual.app import ComposeResult

from dpd_tui.output.charts.chart import FORMATS
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.saving import (
    SUFFIXES,
    ExistsError,
    check_suffix,
    free_name,
    save,
    user_path,
)
from dpd_tui.ui.dialogs.dialog import Dialog
from dpd_tui.ui.exports import Export
from dpd_tui.ui.jobs import Background
from dpd_tui.ui.widgets.choices import Dropdown
from dpd_tui.ui.widgets.entry import entry
from dpd_tui.ui.widgets.form import Field, Form, buttons
from engine.interface.errors import CancelledError, InputError
from engine.store.connection import looks_like_store

_SUFFIXES = SUFFIXES | {form: f".{form}" for form in (*FORMATS, "gif")}
_NOTATIONS = {False: "commas, and 1.5", True: "semicolons, and 1,5"}


class ExportDialog(Dialog[Path]):
    AUTO_FOCUS = "Input"

    def __init__(self, exports: Sequence[Export]) -> None:
        super().__init__()
        self._exports, self._writing = exports, Background(self, self._refuse)
        self._format = Dropdown({each: each for each in exports[0].formats})
        self._suggested, self._abandoned = "", False
        self._form = Form(
            "Export",
            Field("what", "What", Dropdown({n: o.label for n, o in enumerate(exports)})),
            Field("format", "Format", self._format),
            Field("notation", "CSV with", Dropdown(_NOTATIONS)),
            Field("path", "File", entry()),
            below=(buttons(save="Save", replace="Replace it", close="Cancel"),),
        ).add_class("box")
        self._form.border_subtitle = "arrows choose, enter saves, esc closes"

    def compose(self) -> ComposeResult:
        yield self._form

    def on_mount(self) -> None:
        self._follow_choices()

    def on_unmount(self) -> None:
        self._abandoned = True

    @property
    def _export(self) -> Export:
        export: Export = self._exports[self._form["what"].value]
        return export

    def _follow_choices(self) -> None:
        formats, path = self._export.formats, self._form["path"]
        form = self._format.value if self._format.value in formats else formats[0]
        self._format.set(form, {each: each for each in formats})
        self._form["notation"].display = form == "csv"
        if path.value == self._suggested:
            self._suggested = free_name(self._export.stem, _SUFFIXES[form])
            path.put(self._suggested)
        self._refuse(None)

    def on_field_changed(self, message: Field.Changed) -> None:
        if message.entered:
            self.action_save()
        elif message.field.key != "path":
            self._follow_choices()
        elif not message.final:
            self._refuse(None)

    def _refuse(self, error: InputError | None) -> None:
        if not self._abandoned:
            exists = self.query_one("#replace").display = isinstance(error, ExistsError)
            remark = "That file exists. Name another, or choose Replace it."
            self._form["path"].note(remark if exists else str(error or ""), bool(error))

    def _until_abandoned(self, parts: Iterable[str | bytes]) -> Iterator[str | bytes]:
        for part in parts:
            if self._abandoned:
                raise CancelledError
            yield part

    def action_save(self, overwrite: bool = False) -> None:
        export, name, form = self._export, self._form["path"].value, self._format.value
        style = CsvStyle(self._form["notation"].value)
        # A suffix that was typed says more than a choice that was left alone.
        form = next((f for f in export.formats if name.lower().endswith(_SUFFIXES[f])), form)

        def write() -> Path:
            if not name:
                raise InputError("name a file")
            if looks_like_store(path := user_path(name)):
                raise InputError(f"{path} is a store: name another file")
            check_suffix(path, _SUFFIXES[form])
            save(path, self._until_abandoned(export.text(form, style)), overwrite)
            return path

        if not self._writing.busy:
            self._form["path"].note("Writing…")
            self._writing.run(write, self.finish)

    def action_replace(self) -> None:
        self.action_save(overwrite=True)
