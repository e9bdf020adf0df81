"""Data goes to standard output or a file; messages go to standard error."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from dpd_tui.files.csv_text import CsvStyle
from dpd_tui.files.saving import check_writable, save, user_path
from engine.errors import InputError, lookup, plain

if TYPE_CHECKING:
    from engine.sweep.grid import Options


def say(message: str) -> None:
    line = "".join(c if c.isprintable() else " " for c in message)
    with contextlib.suppress(OSError):
        print(line, file=sys.stderr, flush=True)


def suggest_reading(options: Options, vary: Sequence[str] = ()) -> None:
    """Only on a terminal: a script gets the output that it always did."""
    model = options.frame().model
    if not (model.best_reading and sys.stderr.isatty()):
        return
    deciding = {"reading", *model.readings[model.best_reading]}
    named = {plain(spec.partition("=")[0]) for spec in (*vary, *options.overrides)}
    if options.reading is None and not deciding & named:
        say(
            f"No reading is named, so the default rules apply. Add --reading {model.best_reading} "
            "for the rules that reproduce the published tables."
        )


class Destination:
    """Checked at once, so that no work is wasted on a path that cannot be written."""

    def __init__(
        self, out: str | None, force: bool, semicolons: bool = False, reads: Iterable[str] = ()
    ) -> None:
        self.path: Path | None = None if out in (None, "-") else user_path(out)
        self.style, self._force = CsvStyle(semicolons), force
        if self.path:
            if any(user_path(read[:4000]).resolve() == self.path.resolve() for read in reads):
                raise InputError(f"cannot write {self.path}: this command reads it")
            check_writable(self.path, force)

    def format(self, given: str | None) -> str:
        """Unless given, it follows the file's suffix."""
        from dpd_tui.files.formats import SUFFIXES

        suffix = self.path.suffix.lower() if self.path else ""
        implied = next((form for form, each in SUFFIXES.items() if each == suffix), "text")
        return lookup(given or implied, SUFFIXES, "format")

    def write(self, text: Iterable[str]) -> None:
        if self.path:
            save(self.path, text, self._force)
        else:
            sys.stdout.writelines(text)
