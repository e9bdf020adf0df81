"""Results that are values already: a store, a DataFrame, or rows from Python."""

import numbers
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dpd_tui.importers.columns import level_of, merged_labels
from dpd_tui.importers.dataset import Columns, Dataset, Labels, Wanted
from dpd_tui.importers.footer import start_by_labels
from dpd_tui.importers.numbers import LARGEST, Notation
from engine.interface.types import Array

STORE = "dpd-tui store"
_NOTATION = Notation("the given data", list, "point")


def _labels(column: Array | Labels) -> Labels:
    if isinstance(column, Labels):
        return column
    book: dict[object, int] = {}
    cells = (_NOTATION.normal(c) if isinstance(c, str) else c for c in column.tolist())
    known = (cell if isinstance(cell, str) else level_of(cell) for cell in cells)
    codes = np.array([book.setdefault(cell, len(book)) for cell in known])
    return merged_labels(codes, book)


def _numbers(column: Array | Labels, errors: Counter[str]) -> Array:
    if isinstance(column, Labels) or column.dtype.kind not in "iuf":
        labels = _labels(column)
        known = [
            isinstance(each, numbers.Real) and not isinstance(each, bool) for each in labels.levels
        ]
        for level, is_number, count in zip(
            labels.levels, known, np.bincount(labels.codes), strict=True
        ):
            if not is_number and level is not None:
                errors[str(level)[:40]] = int(count)
        column = np.where(known, np.array(labels.levels, object), np.nan)[labels.codes]
    values = column.astype(float)
    if too_large := int((np.abs(values) >= LARGEST).sum()):
        errors[f"a value past {LARGEST:g}"] = too_large
    return np.where(np.abs(values) < LARGEST, values, np.nan)


@dataclass
class TypedData(Dataset):
    columns: Sequence[Array | Labels]
    count: int

    def read(self, wanted: Wanted) -> Columns:
        if not self.count:
            return Columns()
        first = _labels(self.columns[0])
        tail = [str(first.levels[code]).casefold() for code in first.codes[-100:]]
        footer = tail[start_by_labels(tail) :]
        found = Columns(count := self.count - len(footer), footer=footer)
        for n in wanted.numbers:
            found.numbers[n] = _numbers(self.columns[n], found.errors.setdefault(n, Counter()))[
                :count
            ]
        for n in (*wanted.keys, *wanted.labels, *wanted.labels_if_few):
            labels = _labels(self.columns[n])
            found.labels[n] = Labels(codes := labels.codes[:count], labels.levels, labels.texts)
            if n in wanted.keys:
                blank = np.array([level is None for level in labels.levels])
                found.keys[n] = np.where(blank[codes], -1, codes.astype(np.int64))
        return found


def from_columns(columns: Mapping[object, Sequence[object] | Array]) -> TypedData:
    """Short columns end in blanks."""
    count, arrays = max(map(len, columns.values()), default=0), []
    for column in columns.values():
        if not isinstance(column, np.ndarray) or len(column) < count or column.ndim > 1:
            column = np.fromiter([*column, *[None] * (count - len(column))], object, count)
        arrays.append(column)
    return TypedData("the given data", "rows in memory", list(map(str, columns)), arrays, count)
