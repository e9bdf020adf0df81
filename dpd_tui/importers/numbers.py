"""Reads numbers as they are written in any locale, with a decimal point or a decimal comma."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from engine.interface.errors import InputError, lookup, option, quoted
from engine.interface.types import Array

LARGEST = 1e100
"""A number of this size or more is treated as no number."""

BLANKS = frozenset(("", "na", "n/a", "nan", "null", "none", "#n/a", "-", "."))
"""The ways in which tools write a missing value, in lower case."""

_TOO_LONG_FOR_A_NUMBER = 400

# How much of a file is searched for numbers that show which decimal mark it uses.
_EARLY_EVIDENCE_ROWS = 200
_EVIDENCE_ROWS = 100_000
_EVIDENCE_COLUMNS = 200

# These can stand between thousands whatever the decimal mark is.
_THOUSANDS_MARKS = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"


def _number_pattern(*, decimal: str, thousands: str) -> re.Pattern[str]:
    """Returns the pattern of a number that has these marks, and perhaps a sign and an exponent."""
    whole_part = rf"(\d+|[1-9]\d?\d?([{thousands}{_THOUSANDS_MARKS}]\d\d\d)+)"
    digits = rf"({whole_part}([{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?{digits}(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


_NUMBER_PATTERNS = {
    # Matches 1234.5, 1,234.5, 1 234, .5 and -2e-3.
    "point": _number_pattern(decimal=".", thousands=","),
    # Matches 1234,5, 1.234,5, 1'234 and 3,1e-05.
    "comma": _number_pattern(decimal=",", thousands="."),
}
_TO_PYTHON_NOTATION = {
    "point": str.maketrans("", "", "," + _THOUSANDS_MARKS),
    "comma": str.maketrans(",", ".", "." + _THOUSANDS_MARKS),
}


def _readings(cell: str) -> dict[str, str]:
    """Returns the cell in Python's notation, under each decimal mark that makes it a number."""
    text = cell.strip().replace("\N{MINUS SIGN}", "-")
    if len(text) >= _TOO_LONG_FOR_A_NUMBER:
        return {}
    return {
        mark: text.translate(_TO_PYTHON_NOTATION[mark])
        for mark, pattern in _NUMBER_PATTERNS.items()
        if pattern.fullmatch(text)
    }


def ways_to_read(typed: str) -> list[str]:
    """Returns each number that a user's text could mean, in Python's notation.

    `1,234` gives two. A text that is not a number is returned as it is, without its padding.
    """
    readings = _readings(typed)
    if not readings:
        return [typed.strip()]
    if "." in typed and "point" in readings:
        return [readings["point"]]
    return list(dict.fromkeys(readings.values()))


def decimal_mark(name: str | None) -> str | None:
    """Checks the value of `--decimal`, and returns `point`, `comma`, or None if it is not given."""
    if not name:
        return None
    return lookup(name, _NUMBER_PATTERNS, "decimal mark")


def is_number(cell: str) -> bool:
    """Returns whether a cell is a number under either decimal mark."""
    return bool(_readings(cell))


class Notation:
    """Reads the numbers of one file, with the decimal mark that the file uses.

    A cell such as `1,5` has only one reading. For the likes of `1,234`, the other cells decide.
    `source` names the file in messages, and `rows` starts a fresh pass over its rows. `mark` is
    `point` or `comma`, if the user has said which is decimal.
    """

    def __init__(
        self, source: object, rows: Callable[[], Iterable[Sequence[str]]], mark: str | None = None
    ) -> None:
        self._source = source
        self._rows = rows
        self._stated_mark = mark

    def _marks_in_first_rows(self, row_count: int) -> set[str]:
        """Returns the decimal marks of those cells that are a number under just one mark."""
        cells: set[str] = set()
        for row in itertools.islice(self._rows(), row_count):
            cells.update(row[:_EVIDENCE_COLUMNS])

        marks: set[str] = set()
        for cell in cells:
            if "," in cell or "." in cell:
                readings = _readings(cell)
                if len(readings) == 1:
                    marks.update(readings)
        return marks

    @functools.cached_property
    def _early_marks(self) -> set[str]:
        """The mark that the user stated, or else the marks that the top of the file shows."""
        if self._stated_mark:
            return {self._stated_mark}
        return self._marks_in_first_rows(_EARLY_EVIDENCE_ROWS)

    @functools.cached_property
    def _marks(self) -> set[str]:
        """The early marks or, if there are none, the marks that a much longer search finds."""
        return self._early_marks or self._marks_in_first_rows(_EVIDENCE_ROWS)

    def normalise(self, cell: str) -> str:
        """Returns a number in Python's notation, and any other cell without its padding.

        Raises InputError if the cell could be two numbers and the file does not show which.
        """
        readings = _readings(cell)
        if not readings:
            return cell.strip()
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if "." in cell and "comma" not in self._early_marks:
            return readings["point"]

        if len(self._marks) != 1:
            low, high = sorted(readings.values(), key=lambda text: abs(float(text)))
            raise InputError(
                f"{quoted(cell.strip())} in {self._source} is ambiguous: it could be {low} or "
                f"{high}. Say which mark is decimal, with {option('decimal', 'comma')} or "
                f"{option('decimal', 'point')}"
            )
        [mark] = self._marks
        return readings[mark]

    def number(self, cell: str) -> float:
        """Returns the number in a cell, or nan if it holds none."""
        text = self.normalise(cell)
        if not _NUMBER_PATTERNS["point"].fullmatch(text):
            return math.nan
        value = float(text)
        return value if abs(value) < LARGEST else math.nan

    def numbers(self, cells: Sequence[str]) -> Array:
        """Returns the numbers in many cells, with nan for each cell that holds none."""
        decimal_commas = "comma" in self._early_marks
        values = self._convert_at_once(cells, decimal_commas=decimal_commas)
        if values is not None:
            return np.where(np.abs(values) < LARGEST, values, np.nan)

        value_of_cell = {
            cell: self._convert_cell(cell, decimal_commas=decimal_commas) for cell in set(cells)
        }
        return np.fromiter(map(value_of_cell.__getitem__, cells), float, len(cells))

    def _convert_at_once(self, cells: Sequence[str], *, decimal_commas: bool) -> Array | None:
        """Converts plain numbers at the speed of C. Returns None if any cell needs more care."""
        joined = "\n".join(cells)
        if "_" in joined:  # Python would read 1_0 as ten
            return None

        texts = cells
        if decimal_commas:
            if "." in joined or len(self._early_marks) > 1:
                return None
            texts = joined.replace(",", ".").split("\n")
            if len(texts) != len(cells):  # a cell has a line break of its own
                return None

        try:
            return np.array(texts, float)
        except ValueError:
            return None

    def _convert_cell(self, cell: str, *, decimal_commas: bool) -> float:
        """Returns the number in a cell, by Python's quick `float` wherever that is safe."""
        if decimal_commas or "_" in cell:
            return self.number(cell)
        try:
            value = float(cell)
        except ValueError:
            return self.number(cell)
        return value if abs(value) < LARGEST else self.number(cell)
