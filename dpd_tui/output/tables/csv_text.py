"""CSV that R, pandas and spreadsheets all read."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from engine.interface.types import Array

_ROWS_AT_ONCE = 1000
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

    def numbers(self, rows: Array, ending: str) -> Iterator[str]:
        """As `text` would write them."""
        for start in range(0, len(rows), _ROWS_AT_ONCE):
            part = rows[start : start + _ROWS_AT_ONCE]
            whole = ((part == np.round(part)) & (abs(part) < 1e15)).all(axis=0)
            line = "".join("%d;" if each else "%r;" for each in whole)[:-1] + "\n"
            cells = part.astype(np.int64) if whole.all() else part
            text = (line * len(part)) % tuple(cells.ravel().tolist())
            if not whole.all():
                text = text.replace(".0;", ";").replace(".0\n", "\n").replace("nan", "")
            text = text.replace(".", ",") if self.decimal_comma else text.replace(";", ",")
            yield text.replace("\n", ending)
