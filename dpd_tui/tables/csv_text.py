"""CSV that R, pandas and spreadsheets all read."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass
from types import SimpleNamespace

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)?")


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
        if isinstance(value, str) and _NUMBER.fullmatch(value):
            return value.replace(".", ",") if self.decimal_comma else value
        if isinstance(value, str):
            # A spreadsheet would run text that starts like a formula.
            return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
        return "" if value is None else str(value).lower()

    def text(self, rows: Iterable[Iterable[object]], ending: str = "\n") -> str:
        lines: list[str] = []
        writer = csv.writer(SimpleNamespace(write=lines.append), delimiter=self.separator)
        writer.writerows(map(self.cell, row) for row in rows)
        return "".join(line.removesuffix("\r\n") + ending for line in lines)
