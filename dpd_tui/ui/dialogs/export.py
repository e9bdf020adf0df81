"""A dialog that writes what is on screen to a file."""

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

_SUFFIXES = SUFFIXES | {file_format: f".{file_format}" for file_format in (*FORMATS, "gif")}
"""The suffix of each format of a table or a chart."""
_CSV_NOTATIONS = {False: "commas, and 1.5", True: "semicolons, and 1,5"}
"""The label of each value of `CsvStyle.decimal_comma`."""


def _format_options(export: Export) -> dict[str, str]:
    """Returns an export's formats as the options of a dropdown, each labelled with its name."""
    return {file_format: file_format for file_format in export.formats}


def _target_path(name: str, file_format: str) -> Path:
    """Returns the path for a typed name. Raises InputError if an export must not be put there."""
    if not name:
        raise InputError("name a file")
    path = user_path(name)
    if looks_like_store(path):
        raise InputError(f"{path} is a store of runs, which is never replaced: name another file")
    check_suffix(path, _SUFFIXES[file_format])
    return path


class ExportDialog(Dialog[Path]):
    """Asks what to export, in which format and where, and then writes it in the background.

    Its result is the path of the file. Closing the dialog abandons a file that is being written.
    """

    AUTO_FOCUS = "Input"

    def __init__(self, exports: Sequence[Export]) -> None:
        super().__init__()
        self._exports = exports
        self._writer = Background(self, self._show_error)
        self._suggested_name = ""
        self._is_abandoned = False

        export_labels = {index: export.label for index, export in enumerate(exports)}
        self._format_dropdown = Dropdown(_format_options(exports[0]))
        self._form = Form(
            "Export",
            Field("what", "What", Dropdown(export_labels)),
            Field("format", "Format", self._format_dropdown),
            Field("notation", "CSV with", Dropdown(_CSV_NOTATIONS)),
            Field("path", "File", entry()),
            below=(buttons(save="Save", replace="Replace it", close="Cancel"),),
        )
        self._form.add_class("box")
        self._form.border_subtitle = "arrows choose, enter saves, esc closes"

    def compose(self) -> ComposeResult:
        """Yields the form."""
        yield self._form

    def on_mount(self) -> None:
        """Fills in the format and the file's name for the first export."""
        self._follow_choices()

    def on_unmount(self) -> None:
        """Tells the thread that may be writing a file to stop."""
        self._is_abandoned = True

    @property
    def _chosen_export(self) -> Export:
        index: int = self._form["what"].value
        return self._exports[index]

    def _follow_choices(self) -> None:
        """Offers the chosen export's formats, and suggests a file unless the user has named one."""
        export = self._chosen_export
        file_format = self._format_dropdown.value
        if file_format not in export.formats:
            file_format = export.formats[0]
        self._format_dropdown.set(file_format, _format_options(export))
        self._form["notation"].display = file_format == "csv"

        path_field = self._form["path"]
        if path_field.value == self._suggested_name:
            self._suggested_name = free_name(export.stem, _SUFFIXES[file_format])
            path_field.put(self._suggested_name)
        self._show_error(None)

    def on_field_changed(self, message: Field.Changed) -> None:
        """Saves on Enter, follows a new choice, or clears the error as a new name is typed."""
        if message.entered:
            self.action_save()
        elif message.field.key != "path":
            self._follow_choices()
        elif not message.final:
            self._show_error(None)

    def _show_error(self, error: InputError | None) -> None:
        """Shows an error below the file's name, or clears it for None.

        The button Replace it is shown only while the error is that the file exists.
        """
        if self._is_abandoned:
            return

        file_exists = isinstance(error, ExistsError)
        self.query_one("#replace").display = file_exists
        path_field = self._form["path"]
        if file_exists:
            path_field.show_remark(
                "That file exists. Name another, or choose Replace it.", error=True
            )
        elif error:
            path_field.show_remark(str(error), error=True)
        else:
            path_field.show_remark()

    def _until_abandoned(self, pieces: Iterable[str | bytes]) -> Iterator[str | bytes]:
        """Yields the pieces of a file, and raises CancelledError once the dialog has closed."""
        for piece in pieces:
            if self._is_abandoned:
                raise CancelledError
            yield piece

    def _format_for(self, name: str) -> str:
        """Returns the format that the suffix of a file's name implies, or else the chosen one.

        A suffix that the user typed says more than a dropdown that they may have left alone.
        """
        for file_format in self._chosen_export.formats:
            if name.lower().endswith(_SUFFIXES[file_format]):
                return file_format
        return str(self._format_dropdown.value)

    def action_save(self, overwrite: bool = False) -> None:
        """Starts to write the file, unless one is being written, and closes when that is done."""
        if self._writer.busy:
            return

        export = self._chosen_export
        name = self._form["path"].value
        file_format = self._format_for(name)
        csv_style = CsvStyle(decimal_comma=self._form["notation"].value)

        def write_file() -> Path:
            path = _target_path(name, file_format)
            content = export.contents(file_format, csv_style)
            save(path, self._until_abandoned(content), overwrite=overwrite)
            return path

        self._form["path"].show_remark("Writing…")
        self._writer.run(write_file, self.finish)

    def action_replace(self) -> None:
        """Saves over the file that exists."""
        self.action_save(overwrite=True)
