"""Long tables for programs, which are written piece by piece and never held whole in memory."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dpd_tui.output.tables.csv_text import ROWS_AT_ONCE, CsvStyle
from dpd_tui.output.tables.table import parameter_value
from engine import FORMAT_VERSION
from engine.interface import interventions, presets
from engine.interface.description import Description
from engine.interface.parameters import Values
from engine.interface.types import Array

IDENTITY = ("seed", "model", "setting", "variant", "format_version")
"""The columns that, with the parameters, say which run a row comes from."""


@dataclass(frozen=True)
class NumberRows:
    """Rows that hold only numbers, which can be written many times faster than others."""

    numbers: Array
    wholes: Sequence[bool]
    """For each column, whether it holds counts."""

    def __iter__(self) -> Iterator[list[Any]]:
        return (typed_cells(row, self.wholes) for row in self.numbers.tolist())


@dataclass(frozen=True)
class Records:
    """A long table, whose rows come in blocks.

    All the rows of a block end in the same cells, which are therefore formatted only once.
    """

    columns: Sequence[str]
    blocks: Iterable[tuple[Iterable[Sequence[Any]], Sequence[Any]]]
    """For each block, the first cells of each of its rows, and the last cells that they share."""
    row_count: int | None = None
    """The number of rows, if that is known before they are read."""

    def csv(self, style: CsvStyle) -> Iterator[str]:
        """Yields the table as CSV: first its header, and then many rows at a time."""
        yield style.text([self.columns])
        for rows, shared_cells in self.blocks:
            ending = style.separator + style.text([shared_cells])
            if isinstance(rows, NumberRows):
                yield from style.numbers(rows.numbers, ending)
                continue

            remaining_rows = iter(rows)
            while text := style.text(itertools.islice(remaining_rows, ROWS_AT_ONCE), ending):
                yield text

    def dicts(self) -> list[dict[str, Any]]:
        """Returns all the rows, each as a dictionary by the names of the columns."""
        records = []
        for rows, shared_cells in self.blocks:
            for row in rows:
                records.append(dict(zip(self.columns, (*row, *shared_cells), strict=True)))
        return records


def identity_cells(model: Description, values: Values) -> list[Any]:
    """Returns the cells that follow a run's seed: the rest of `IDENTITY`, then each parameter.

    Any interventions among the values come last, the earliest first.
    """
    setting = presets.setting_of(model, values)
    variant = presets.variant_of(model, values)
    names = [*model.defaults, *(change.name for change in interventions.among(model, values))]
    parameters = [parameter_value(values[name]) for name in names]
    return [model.name, setting, variant, FORMAT_VERSION, *parameters]


def typed_cells(numbers: Sequence[Any], wholes: Sequence[bool]) -> list[Any]:
    """Returns the numbers with None for nan, and with an int wherever `wholes` marks a count.

    A fraction stays a fraction, even if its model has declared it to be a count.
    """
    cells: list[Any] = []
    for value, is_count in zip(numbers, wholes, strict=True):
        if value is None or value != value:  # only nan differs from itself
            cells.append(None)
        elif is_count and value % 1 == 0:
            cells.append(int(value))
        else:
            cells.append(value)
    return cells
