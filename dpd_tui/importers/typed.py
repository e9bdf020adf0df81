"""A dataset of results that are values already: a store, a DataFrame, or rows from Python."""

import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.columns import level_of, merged_labels
from dpd_tui.importers.dataset import (
    BLANK_KEY,
    MOST_ERROR_CHARACTERS,
    ColumnRequest,
    Columns,
    Dataset,
    Labels,
)
from dpd_tui.importers.footer import TAIL_ROWS, footer_start_by_labels
from dpd_tui.importers.numbers import LARGEST, Notation
from engine.interface.types import Array

STORE_KIND = "dpd-tui store"
"""The `kind` of a dataset that was made from a store."""

MODEL_KIND = "a model, run now"
"""The `kind` of a dataset that holds a run which was made for the comparison."""

_SOURCE = "the given data"

# Texts from Python have decimal points, so no rows are needed to show which mark they use.
_NOTATION = Notation(_SOURCE, rows=lambda: (), mark="point")


def _as_labels(column: Array | Labels) -> Labels:
    """Returns a column of values of any type as categories."""
    if isinstance(column, Labels):
        return column

    code_of_cell: dict[object, int] = {}
    codes = []
    for value in column.tolist():
        cell = _NOTATION.normalise(value) if isinstance(value, str) else level_of(value)
        codes.append(code_of_cell.setdefault(cell, len(code_of_cell)))
    return merged_labels(np.array(codes), code_of_cell)


def _as_numbers(column: Array | Labels, errors: Counter[str]) -> Array:
    """Returns a column as floats. What is not a number becomes nan, and is noted in `errors`."""
    if isinstance(column, Labels) or column.dtype.kind not in "iuf":  # not integers or floats
        column = _numbers_in_labels(_as_labels(column), errors)
    values = column.astype(float)

    too_large_count = int((np.abs(values) >= LARGEST).sum())
    if too_large_count:
        errors[f"a value past {LARGEST:g}"] = too_large_count
    return np.where(np.abs(values) < LARGEST, values, np.nan)


def _numbers_in_labels(labels: Labels, errors: Counter[str]) -> Array:
    """Returns each row's level if it is a number, or else nan. Notes other levels in `errors`."""
    level_is_number = [
        isinstance(level, numbers.Real) and not isinstance(level, bool) for level in labels.levels
    ]
    row_counts = np.bincount(labels.codes)
    for level, is_number, count in zip(labels.levels, level_is_number, row_counts, strict=True):
        if not is_number and level is not None:
            errors[str(level)[:MOST_ERROR_CHARACTERS]] = int(count)

    level_numbers = np.where(level_is_number, np.array(labels.levels, object), np.nan)
    row_numbers: Array = level_numbers[labels.codes]
    return row_numbers


@dataclass
class TypedData(Dataset):
    """A dataset whose columns are in memory as arrays or labels."""

    columns: Sequence[Array | Labels]
    """A column for each name in the header."""
    row_count: int

    def read(self, request: ColumnRequest) -> Columns:
        """Converts the requested columns, without any rows of summaries at the end."""
        if not self.row_count:
            return Columns()

        footer = self._footer()
        row_count = self.row_count - len(footer)
        result = Columns(row_count, footer=footer)

        for column in request.numbers:
            errors = result.errors.setdefault(column, Counter())
            result.numbers[column] = _as_numbers(self.columns[column], errors)[:row_count]

        for column in (*request.keys, *request.labels, *request.labels_if_few):
            labels = _as_labels(self.columns[column])
            codes = labels.codes[:row_count]
            result.labels[column] = Labels(codes, labels.levels, labels.texts)
            if column in request.keys:
                is_blank = np.array([level is None for level in labels.levels])
                result.keys[column] = np.where(is_blank[codes], BLANK_KEY, codes.astype(np.int64))
        return result

    def _footer(self) -> list[str]:
        """Returns the labels of the rows of summaries at the end, by the first column."""
        first_column = _as_labels(self.columns[0])
        last_codes = first_column.codes[-TAIL_ROWS:]
        last_labels = [str(first_column.levels[code]).casefold() for code in last_codes]
        return last_labels[footer_start_by_labels(last_labels) :]


def _as_array(column: Sequence[object] | Array, row_count: int) -> Array:
    """Returns a column as a flat array of this length, filled up with None."""
    if isinstance(column, np.ndarray) and len(column) == row_count and column.ndim == 1:
        return column
    padding = [None] * (row_count - len(column))
    return np.fromiter([*column, *padding], object, row_count)


def from_columns(columns: Mapping[object, Sequence[object] | Array]) -> TypedData:
    """Returns a dataset of named columns. Short columns are filled up with missing values."""
    row_count = max(map(len, columns.values()), default=0)
    return TypedData(
        path=_SOURCE,
        kind="rows in memory",
        header=[str(name) for name in columns],
        columns=[_as_array(column, row_count) for column in columns.values()],
        row_count=row_count,
    )
