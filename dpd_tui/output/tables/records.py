"""Long tables for programs, which are written as they are made."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from dpd_tui.output.tables.csv_text import CsvStyle
from dpd_tui.output.tables.table import parameter_value
from engine import FORMAT_VERSION
from engine.interface import presets
from engine.interface.description import Description
from engine.interface.parameters import Values
from engine.interface.types import Array

IDENTITY = ("seed", "model", "setting", "variant", "format_version")


@dataclass(frozen=True)
class NumberRows:
    """Rows that are all numbers, which can be written many times faster."""

    numbers: Array
    wholes: Sequence[bool]

    def __iter__(self) -> Iterator[list[Any]]:
        return (typed(row, self.wholes) for row in self.numbers.tolist())


@dataclass(frozen=True)
class Records:
    """Rows come in blocks that share their last cells, which are then formatted only once."""

    columns: Sequence[str]
    blocks: Iterable[tuple[Iterable[Sequence[Any]], Sequence[Any]]]

    def csv(self, style: CsvStyle) -> Iterator[str]:
        yield style.text([self.columns])
        for rows, shared in self.blocks:
            ending = style.separator + style.text([shared])
            if isinstance(rows, NumberRows):
                yield from style.numbers(rows.numbers, ending)
                continue
            rest = iter(rows)
            while text := style.text(itertools.islice(rest, 1000), ending):
                yield text

    def dicts(self) -> list[dict[str, Any]]:
        return [
            dict(zip(self.columns, (*row, *shared), strict=True))
            for rows, shared in self.blocks
            for row in rows
        ]


def identity_cells(model: Description, values: Values) -> list[Any]:
    """All that follows the seed: the rest of IDENTITY, then every parameter."""
    names = [presets.setting_of(model, values), presets.variant_of(model, values)]
    return [
        model.name,
        *names,
        FORMAT_VERSION,
        *(parameter_value(values[n]) for n in model.defaults),
    ]


def typed(numbers: Sequence[Any], wholes: Sequence[bool]) -> list[Any]:
    """Counts become ints, but a fraction stays one whatever its model has declared."""
    return [
        None if x is None or x != x else int(x) if whole and x % 1 == 0 else x
        for x, whole in zip(numbers, wholes, strict=True)
    ]
