"""Writes CSV that R, pandas and spreadsheets all read."""

import csv
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from engine.interface.types import Array

ROWS_AT_ONCE = 1000
"""How many rows of a long table are formatted in one piece."""

_NUMBER = re.compile(r"-?\d+(\.\d+)?(e[+-]\d+)?")
_FORMULA_STARTS = ("=", "+", "-", "@")
_LARGEST_PLAIN_INTEGER = 1e15


@dataclass(frozen=True)
class CsvStyle:
    """A notation for CSV, and the methods that write in it."""

    decimal_comma: bool = False
    """Whether to write 1,5 for 1.5 and semicolons between cells, as much of Europe does."""

    @property
    def separator(self) -> str:
        """The character between two cells."""
        return ";" if self.decimal_comma else ","

    def cell(self, value: object) -> str:
        """Returns the unquoted text of a cell. None and nan give an empty cell."""
        if isinstance(value, float):
            if value != value:  # only nan differs from itself
                return ""
            number = repr(float(value)).removesuffix(".0")
        elif not isinstance(value, str):
            return "" if value is None else str(value).lower()
        elif _NUMBER.fullmatch(value):
            number = value
        elif value.lstrip().startswith(_FORMULA_STARTS):
            return "'" + value  # or a spreadsheet would run the text as a formula
        else:
            return value

        return number.replace(".", ",") if self.decimal_comma else number

    def text(self, rows: Iterable[Iterable[object]], ending: str = "\n") -> str:
        """Returns the rows as CSV, each followed by `ending`."""
        lines: list[str] = []
        line_collector = SimpleNamespace(write=lines.append)
        writer = csv.writer(line_collector, delimiter=self.separator)
        writer.writerows(map(self.cell, row) for row in rows)
        return "".join(line.removesuffix("\r\n") + ending for line in lines)

    def numbers(self, rows: Array, ending: str) -> Iterator[str]:
        """Yields an array's rows, many at a time, as `text` would write them but much faster."""
        for start in range(0, len(rows), ROWS_AT_ONCE):
            text = _numbers_with_semicolons(rows[start : start + ROWS_AT_ONCE])
            if self.decimal_comma:
                text = text.replace(".", ",")
            else:
                text = text.replace(";", ",")
            yield text.replace("\n", ending)


def _numbers_with_semicolons(rows: Array) -> str:
    """Returns lines of numbers with decimal points, and with semicolons between them.

    One `%` operation formats all the cells, which is what makes this fast.
    """
    is_whole_cell = (rows == np.round(rows)) & (abs(rows) < _LARGEST_PLAIN_INTEGER)
    is_whole_column = is_whole_cell.all(axis=0)
    line_template = ";".join("%d" if is_whole else "%r" for is_whole in is_whole_column) + "\n"
    template = line_template * len(rows)

    if is_whole_column.all():
        return template % tuple(rows.astype(np.int64).ravel().tolist())

    text = template % tuple(rows.ravel().tolist())
    text = text.replace(".0;", ";").replace(".0\n", "\n")
    return text.replace("nan", "")
