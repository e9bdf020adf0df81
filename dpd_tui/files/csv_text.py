"""Values as CSV cells that R, pandas and spreadsheets all read."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class CsvStyle:
    decimal_comma: bool = False
    """With semicolons between the cells, as spreadsheets in much of Europe expect."""

    @property
    def separator(self) -> str:
        return ";" if self.decimal_comma else ","

    def cell(self, value: object) -> str:
        if isinstance(value, float):
            text = "" if value != value else repr(float(value)).removesuffix(".0")
            return text.replace(".", ",") if self.decimal_comma else text
        if isinstance(value, str):
            # A spreadsheet would run text that starts like a formula.
            text = "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
            needs_quotes = any(mark in text for mark in '",;\t\r\n')
            return '"' + text.replace('"', '""') + '"' if needs_quotes else text
        return "" if value is None else str(value).lower()

    def join(self, values: Iterable[object]) -> str:
        return self.separator.join(map(self.cell, values))

    def lines(self, rows: Iterable[Iterable[object]]) -> Iterator[str]:
        return (self.join(row) + "\n" for row in rows)
