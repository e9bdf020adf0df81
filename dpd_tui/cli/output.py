"""Sends a command's data to standard output, or to a file."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dpd_tui.cli.messages import say
from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.saving import SUFFIXES, check_suffix, check_writable, save, user_path
from engine.interface.errors import InputError, lookup

if TYPE_CHECKING:
    from dpd_tui.output.tables.table import Table

_STANDARD_OUTPUT = "-"
_LONGEST_PATH = 4000


class Output:
    """Where a command writes its data and its report, and in which format.

    The paths are checked at once, so that no work is wasted on a file that cannot be written.
    `inputs` are the names of what the command reads, which it must not overwrite. `csv_only` says
    that the command has no `--format`. The other arguments are the values of the output flags.
    """

    def __init__(
        self,
        inputs: Sequence[str],
        *,
        form: str | None = None,
        out: str | None = None,
        force: bool = False,
        semicolons: bool = False,
        report: str | None = None,
        csv_only: bool = False,
    ) -> None:
        self.style = CsvStyle(semicolons)
        self.force = force
        self.wants_report = bool(report)
        self.path = self._writable_path(out, inputs)
        """The file for the data, or None for standard output."""
        self._report_path = self._writable_path(report, inputs)

        suffix = self.path.suffix.lower() if self.path else ""
        implied_form = _format_with_suffix(suffix)
        self.form = lookup(form or implied_form, SUFFIXES, "format")
        """The name of the format: that which was asked for, or else that of the file's suffix."""

        if self.path:
            check_suffix(self.path, SUFFIXES[self.form] if form else ".csv")
        if self._report_path:
            check_suffix(self._report_path, ".md")
            if self.path and self.path.resolve() == self._report_path.resolve():
                raise InputError(f"--out and --report both name {out}: give each its own file")
        if csv_only and implied_form not in ("text", "csv"):
            raise InputError(f"this command writes CSV, and not {suffix}: name the file .csv")

    @property
    def is_for_programs(self) -> bool:
        """Whether the format holds only rows, so that remarks have to go to standard error."""
        return self.form in ("csv", "json")

    def write(self, pieces: Iterable[str]) -> None:
        """Writes the command's data, which comes as pieces of text."""
        self._write_to(self.path, pieces)

    def write_report(self, markdown: str) -> None:
        """Writes the report that `--report` asks for."""
        self._write_to(self._report_path, [markdown])

    def write_table(self, table: "Table") -> None:
        """Writes a table, and prints any warnings that its format has no place for."""
        from dpd_tui.output.tables.formats import render

        if table.partial and self.form != "text":
            say(f"This table is {table.partial}.")
        if self.is_for_programs:
            say(*table.alerts, *table.caveats)
        self.write([render(table, self.form, self.style)])

    def _write_to(self, path: Path | None, pieces: Iterable[str]) -> None:
        if path:
            save(path, pieces, self.force)
        else:
            sys.stdout.writelines(pieces)

    def _writable_path(self, name: str | None, inputs: Sequence[str]) -> Path | None:
        """Returns the path of a file that may be written, or None for standard output."""
        if name is None or name == _STANDARD_OUTPUT:
            return None
        path = user_path(name)
        for input_name in inputs:
            # An input need not be a file, so it may be too long for a path.
            if user_path(input_name[:_LONGEST_PATH]).resolve() == path.resolve():
                raise InputError(f"cannot write {path}: this command reads it")
        check_writable(path, self.force)
        return path


def _format_with_suffix(suffix: str) -> str:
    """Returns the name of the format whose files have this suffix, or "text" if none has."""
    for form, usual_suffix in SUFFIXES.items():
        if usual_suffix == suffix:
            return form
    return "text"
