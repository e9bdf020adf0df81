"""Where a command's data goes: to standard output, or to a file."""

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


class Output:
    """Checked at once, so that no work is wasted on a path that cannot be written."""

    def __init__(
        self,
        reads: Sequence[str],
        form: str | None = None,
        out: str | None = None,
        force: bool = False,
        semicolons: bool = False,
        report: str | None = None,
        csv_only: bool = False,
    ) -> None:
        self.style, self.wants_report, self.force = CsvStyle(semicolons), bool(report), force
        self.path, self._report = (self._checked(name, reads) for name in (out, report))
        suffix = self.path.suffix.lower() if self.path else ""
        implied = next((name for name, each in SUFFIXES.items() if each == suffix), "text")
        self.form = lookup(form or implied, SUFFIXES, "format")
        if self.path:
            check_suffix(self.path, SUFFIXES[self.form] if form else ".csv")
        if self._report:
            check_suffix(self._report, ".md")
            if self.path and self.path.resolve() == self._report.resolve():
                raise InputError(f"--out and --report both name {out}: give each its own file")
        if csv_only and implied not in ("text", "csv"):
            raise InputError(f"this command writes CSV, and not {suffix}: name the file .csv")

    def _checked(self, name: str | None, reads: Sequence[str]) -> Path | None:
        if name in (None, "-"):
            return None
        path = user_path(name)
        if any(user_path(read[:4000]).resolve() == path.resolve() for read in reads):
            raise InputError(f"cannot write {path}: this command reads it")
        check_writable(path, self.force)
        return path

    def write(self, text: Iterable[str], report: bool = False) -> None:
        if path := self._report if report else self.path:
            save(path, text, self.force)
        else:
            sys.stdout.writelines(text)

    def write_table(self, table: "Table") -> None:
        from dpd_tui.output.tables.formats import render

        if table.partial and self.form != "text":
            say(f"This table is {table.partial}.")
        if self.form in ("csv", "json"):
            say(*table.alerts, *table.caveats)
        self.write([render(table, self.form, self.style)])
