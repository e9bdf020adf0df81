"""Turns a table's cells into compact arrays of numbers, keys and labels, in one pass."""

import itertools
import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np

from dpd_tui.importers.dataset import (
    BLANK_KEY,
    MOST_ERROR_CHARACTERS,
    ColumnRequest,
    Columns,
    Labels,
)
from dpd_tui.importers.numbers import BLANKS, Notation
from engine.interface.errors import InputError
from engine.interface.parameters import Value, format_value
from engine.interface.types import Array

Chunk: TypeAlias = list[tuple[str, ...]]
"""Some consecutive rows of a table, as a tuple of cells for each column."""

MAX_ROWS = 5_000_000

# With more distinct cells than this, a column that is not needed as labels is not read further.
_MOST_LEVELS = 2000
_MOST_SEEDS = 100_000

_MOST_ERROR_TEXTS = 5
_BLANK_KEY_CELLS = ("", "NA", "None", "nan")

# Matches what could be a version number, such as 1.1 or 1.10, but not 1.0.
_VERSION = re.compile(r"\d+\.\d*[1-9]0*", re.ASCII)

# Matches a number without a leading zero, such as 7, -0.50 or 1e3, but not the code 007.
_PLAIN_NUMBER = re.compile(r"[+-]?(?!0\d)(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


def level_of(cell: object) -> Value:
    """Returns the value that a cell stands for: a number, a text, or None if it is missing.

    A whole number becomes an int. A number in a text must be in Python's notation.
    """
    if isinstance(cell, float):
        if math.isnan(cell):
            return None
        return int(cell) if cell.is_integer() else cell
    if cell is None or isinstance(cell, int):
        return cell

    text = cell if isinstance(cell, str) else str(cell)
    if text.casefold() in BLANKS:
        return None
    try:
        if text.lstrip("-").isdecimal():
            return int(text)
        return level_of(float(text))
    except ValueError:
        return text


def level_key(level: Value) -> str:
    """Returns a text by which levels are compared without regard to their letter case."""
    return format_value(level).casefold()


def _text_of(cell: object) -> str:
    """Returns a cell as text, with a number in its shortest spelling.

    A number with a leading zero is a code, and stays as it is.
    """
    if isinstance(cell, str) and not _PLAIN_NUMBER.fullmatch(cell):
        return cell
    return format_value(level_of(cell))


def identity_of(cell: object) -> str:
    """Returns a text that is equal for cells that are one value.

    `0.50` and `.5` are one value, and so are `True` and `TRUE`. `Aa` and `aa` are two.
    """
    text = _text_of(cell)
    lower_case = text.casefold()
    if lower_case in BLANKS or lower_case in ("true", "false"):
        return lower_case
    return text


def _version_numbers(cells: Sequence[object]) -> set[str]:
    """Returns the cells that differ from another only by final zeros, as 1.10 does from 1.1."""
    texts = {cell for cell in cells if isinstance(cell, str) and _VERSION.fullmatch(cell)}
    spelling_counts = Counter(text.rstrip("0") for text in texts)
    return {text for text in texts if spelling_counts[text.rstrip("0")] > 1}


def merged_labels(codes: Array, cells: Iterable[object]) -> Labels:
    """Returns labels in which the cells that are one value, such as `0.50` and `.5`, share a code.

    `codes` has each row's index into `cells`. A number in a text must be in Python's notation.
    """
    cells = list(cells)
    versions = _version_numbers(cells)

    code_of_identity: dict[str, int] = {}
    levels: list[Value] = []
    texts: list[str] = []
    new_codes = []
    for cell in cells:
        is_version = isinstance(cell, str) and cell in versions
        identity = str(cell) if is_version else identity_of(cell)
        if identity not in code_of_identity:
            code_of_identity[identity] = len(levels)
            levels.append(level_of(cell))
            texts.append(identity if is_version else _text_of(cell))
        new_codes.append(code_of_identity[identity])

    if len(levels) == 1:
        row_codes = np.broadcast_to(np.uint8(0), len(codes))  # takes no memory for each row
    else:
        row_codes = np.array(new_codes, np.min_scalar_type(len(levels)))[codes]
    return Labels(row_codes, levels, texts)


def _hash_cells(cells: Sequence[str]) -> Array:
    """Returns a key for each cell: the hash of its text, or `BLANK_KEY` if it is missing."""
    keys = np.fromiter(map(hash, map(str.strip, cells)), np.int64, len(cells))
    is_blank = np.isin(keys, [hash(blank) for blank in _BLANK_KEY_CELLS])
    return np.where(is_blank, BLANK_KEY, keys)


def _count_errors(errors: Counter[str], cells: Sequence[str], values: Array) -> None:
    """Adds to `errors` each cell that is neither a number nor a missing value.

    Only a few distinct texts are kept. Any others count as the first, so that the total is right.
    """
    for row in np.flatnonzero(np.isnan(values)).tolist():
        text = cells[row].strip()[:MOST_ERROR_CHARACTERS]
        if text.casefold() in BLANKS:
            continue
        if text not in errors and len(errors) >= _MOST_ERROR_TEXTS:
            text = next(iter(errors))
        errors[text] += 1


class _LabelCollector:
    """Collects a column chunk by chunk, and gives each distinct cell the next free code."""

    def __init__(self, notation: Notation, *, is_required: bool, most_cells: int) -> None:
        self._notation = notation
        self._is_required = is_required
        self._most_cells = most_cells
        self._code_of_cell: dict[str, int] = defaultdict(itertools.count().__next__)
        self._code_chunks: list[Array] = []

    def add(self, cells: Sequence[str]) -> None:
        """Adds the cells of one chunk."""
        code_of_cell = self._code_of_cell
        codes: Array
        if cells.count(cells[0]) == len(cells):  # all are equal, as a parameter's mostly are
            codes = np.broadcast_to(np.uint32(code_of_cell[cells[0]]), len(cells))
        else:
            codes = np.fromiter(map(code_of_cell.__getitem__, cells), np.uint32, len(cells))
        self._code_chunks.append(codes)

    @property
    def has_too_many_values(self) -> bool:
        """Whether the column is optional, and too varied to be worth reading further."""
        return not self._is_required and len(self._code_of_cell) > self._most_cells

    def finish(self) -> Labels:
        """Returns the labels of the rows that were added, and frees their chunks."""
        codes = np.concatenate(self._code_chunks)
        self._code_chunks.clear()
        return merged_labels(codes, map(self._in_python_notation, self._code_of_cell))

    def _in_python_notation(self, cell: str) -> str:
        """Converts a cell. An ambiguous number is an error only in a required column."""
        try:
            return self._notation.normalise(cell)
        except InputError:
            if self._is_required:
                raise
            return cell.strip()


def read_columns(
    path: object, chunks: Iterable[Chunk], notation: Notation, request: ColumnRequest
) -> Columns:
    """Reads the requested columns from all the chunks of a table. `path` names it in messages."""
    columns = Columns(errors={column: Counter() for column in request.numbers})
    number_chunks: dict[int, list[Array]] = {column: [] for column in request.numbers}
    key_chunks: dict[int, list[Array]] = {column: [] for column in request.keys}
    collectors = {
        column: _LabelCollector(
            notation,
            is_required=column in request.labels,
            most_cells=_MOST_SEEDS if column == request.seeds else _MOST_LEVELS,
        )
        for column in (*request.labels, *request.labels_if_few)
    }

    for chunk in chunks:
        columns.row_count += len(chunk[0])
        if columns.row_count > MAX_ROWS:
            raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows")

        for column, arrays in number_chunks.items():
            values = notation.numbers(chunk[column])
            arrays.append(values)
            _count_errors(columns.errors[column], chunk[column], values)
        for column, arrays in key_chunks.items():
            arrays.append(_hash_cells(chunk[column]))
        for column, collector in list(collectors.items()):
            collector.add(chunk[column])
            if collector.has_too_many_values:
                columns.partial_labels[column] = collectors.pop(column).finish()

    if columns.row_count:
        columns.numbers = _join_chunks(number_chunks)
        columns.keys = _join_chunks(key_chunks)
        columns.labels = {column: collector.finish() for column, collector in collectors.items()}
    return columns


def _join_chunks(chunks: dict[int, list[Array]]) -> dict[int, Array]:
    """Joins each column's chunks. It empties `chunks` as it goes, so that their memory is freed."""
    return {column: np.concatenate(chunks.pop(column)) for column in list(chunks)}
