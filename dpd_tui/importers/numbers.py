"""Numbers as they are written in any locale."""

import functools
import itertools
import math
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from engine.interface.errors import InputError, lookup, option, quoted
from engine.interface.types import Array

LARGEST = 1e100
BLANKS = frozenset(("", "na", "n/a", "nan", "null", "none", "#n/a", "-", "."))
_EVIDENCE_ROWS = 100_000
_GROUPING = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d?\d?([{group}{_GROUPING}]\d\d\d)+)"
    return re.compile(
        rf"[+-]?({whole}([{mark}]\d*)?|[{mark}]\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_CLEANING = {
    "point": str.maketrans("", "", "," + _GROUPING),
    "comma": str.maketrans(",", ".", "." + _GROUPING),
}


def _readings(cell: str) -> dict[str, str]:
    """The cell in Python's notation, under each decimal mark that makes sense of it."""
    cell = cell.strip().replace("\N{MINUS SIGN}", "-")
    return {
        mark: cell.translate(_CLEANING[mark])
        for mark, pattern in _PATTERNS.items()
        if len(cell) < 400 and pattern.fullmatch(cell)
    }


def ways_to_read(typed: str) -> list[str]:
    """A number that a user has typed, in Python's notation; `1,234` gives two. Else the text."""
    readings = _readings(typed)
    if "." in typed and "point" in readings:
        return [readings["point"]]
    return list(dict.fromkeys(readings.values())) or [typed.strip()]


def decimal_mark(given: str | None) -> str | None:
    return lookup(given, _PATTERNS, "decimal mark") if given else None


def is_number(cell: str) -> bool:
    return bool(_readings(cell))


class Notation:
    """`1,5` explains itself. Only for the likes of `1,234` is the rest of the file consulted."""

    def __init__(
        self, where: object, rows: Callable[[], Iterable[Sequence[str]]], mark: str | None = None
    ) -> None:
        self._where, self._rows, self._given = where, rows, mark

    def _evidence(self, count: int) -> set[str]:
        cells = {cell for row in itertools.islice(self._rows(), count) for cell in row[:200]}
        marked = (_readings(cell) for cell in cells if "," in cell or "." in cell)
        return {mark for readings in marked if len(readings) == 1 for mark in readings}

    @functools.cached_property
    def _early_marks(self) -> set[str]:
        return {self._given} if self._given else self._evidence(200)

    @functools.cached_property
    def _marks(self) -> set[str]:
        return self._early_marks or self._evidence(_EVIDENCE_ROWS)

    def normal(self, cell: str) -> str:
        """A number in Python's notation; anything else as it is, less its padding."""
        readings = _readings(cell)
        if len(set(readings.values())) < 2:
            return next(iter(readings.values()), cell.strip())
        if "." in cell and "comma" not in self._early_marks:
            return readings["point"]
        if len(self._marks) != 1:
            low, high = sorted(readings.values(), key=lambda text: abs(float(text)))
            raise InputError(
                f"{quoted(cell.strip())} in {self._where} is ambiguous: it could be {low} or "
                f"{high}. Say which mark is decimal, with {option('decimal', 'comma')} or "
                f"{option('decimal', 'point')}"
            )
        return readings[min(self._marks)]

    def number(self, cell: str) -> float:
        """nan for anything else."""
        text = self.normal(cell)
        value = float(text) if _PATTERNS["point"].fullmatch(text) else math.nan
        return value if abs(value) < LARGEST else math.nan

    def numbers(self, cells: Sequence[str]) -> Array:
        joined, commas = "\n".join(cells), "comma" in self._early_marks
        if "_" not in joined and not (commas and ("." in joined or len(self._early_marks) > 1)):
            try:  # the usual case, at the speed of C
                values = np.array(joined.replace(",", ".").split("\n") if commas else cells, float)
            except ValueError:
                pass
            else:
                if len(values) == len(cells):
                    return np.where(np.abs(values) < LARGEST, values, np.nan)
        known = {cell: self._quick_number(cell, commas) for cell in set(cells)}
        return np.fromiter(map(known.__getitem__, cells), float, len(cells))

    def _quick_number(self, cell: str, commas: bool) -> float:
        try:
            value = math.nan if commas or "_" in cell else float(cell)
        except ValueError:
            value = math.nan
        return value if abs(value) < LARGEST else self.number(cell)
