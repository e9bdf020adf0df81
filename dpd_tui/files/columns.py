"""A sheet's columns as compact arrays, read in one pass."""

import itertools
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from dpd_tui.files.footer import without_footer
from dpd_tui.files.grid import Cells
from dpd_tui.files.numbers import BLANKS
from dpd_tui.files.sheet import Sheet
from engine.errors import InputError
from engine.model import Array

MAX_ROWS = 5_000_000
_MOST_LEVELS = 2000
_CHUNK_ROWS, _CHUNK_CELLS = 400, 20_000


@dataclass
class Labels:
    """Each row's code, and the text that each code stands for."""

    codes: Array
    levels: list[str]


@dataclass
class Columns:
    count: int = 0
    numbers: dict[int, Array] = field(default_factory=dict)
    keys: dict[int, Array] = field(default_factory=dict)
    """A hash of each cell, or -1 if it is blank: enough to tell runs or seeds apart."""
    labels: dict[int, Labels] = field(default_factory=dict)
    errors: dict[int, Counter[str]] = field(default_factory=dict)
    """What stood in place of a number."""
    footer: list[str] = field(default_factory=list)


def _chunks(sheet: Sheet, rows: Iterator[Cells]) -> Iterator[list[tuple[str, ...]]]:
    """As columns. Small chunks are freed before the garbage collector looks at them."""
    width = len(sheet.header)
    while chunk := list(itertools.islice(rows, min(_CHUNK_ROWS, 1 + _CHUNK_CELLS // width))):
        if set(map(len, chunk)) == {width}:
            columns = list(zip(*chunk, strict=True))
            ends = set(map(str.strip, columns[-1]))
            if not ends & {"", sheet.header[-1]} and "#" not in "".join(columns[0]):
                yield columns
                continue
        chunk = [r if len(r) == width else sheet.fitted(r) for r in chunk if sheet.is_data(r)]
        if chunk:
            yield list(zip(*chunk, strict=True))


def _keys(cells: Sequence[str]) -> Array:
    keys = np.fromiter(map(hash, map(str.strip, cells)), np.int64, len(cells))
    return np.where(np.isin(keys, [hash(blank) for blank in ("", "NA", "None", "nan")]), -1, keys)


def _merged(sheet: Sheet, codes: Array, spellings: Collection[str], strict: bool) -> Labels:
    """`0.50` and `0,5` are one level, and so are `True` and `TRUE`."""
    levels: dict[str, tuple[int, str]] = {}
    recoded = []
    for spelling in spellings:
        try:
            text = level_text(sheet.notation.normal(spelling))
        except InputError:
            if strict:
                raise
            text = spelling.strip()
        recoded.append(levels.setdefault(text.casefold(), (len(levels), text))[0])
    if len(levels) == 1:
        codes = np.broadcast_to(np.uint8(0), len(codes))
    else:
        codes = np.array(recoded, np.min_scalar_type(len(levels)))[codes]
    return Labels(codes, [text for _, text in levels.values()])


def level_text(text: str) -> str:
    if text.casefold() in BLANKS:
        return "none"
    try:
        return repr(float(text) + 0.0).removesuffix(".0") if len(text) < 16 or "." in text else text
    except ValueError:
        return text


def read_columns(
    sheet: Sheet,
    numeric: Collection[int],
    keyed: Collection[int],
    needed: Collection[int],
    possible: Collection[int],
    numbering: int | None,
) -> Columns:
    """`needed` and `possible` become labels; the latter only while they have few levels."""
    found = Columns(errors={n: Counter() for n in numeric})
    numbers: dict[int, list[Array]] = {n: [] for n in numeric}
    keys: dict[int, list[Array]] = {n: [] for n in keyed}
    codes: dict[int, list[Array]] = {n: [] for n in (*needed, *possible)}
    books: dict[int, dict[str, int]] = {n: defaultdict(itertools.count().__next__) for n in codes}
    for columns in _chunks(sheet, without_footer(sheet, numbering, found.footer)):
        found.count += len(columns[0])
        if found.count > MAX_ROWS:
            raise InputError(f"{sheet.path} has more than the limit of {MAX_ROWS:,} rows")
        for n, parts in numbers.items():
            parts.append(sheet.notation.numbers(columns[n]))
            odd = (columns[n][i].strip()[:40] for i in np.flatnonzero(np.isnan(parts[-1])))
            known = found.errors[n]
            for cell in (cell for cell in odd if cell.casefold() not in BLANKS):
                known[cell if len(known) < 5 or cell in known else next(iter(known))] += 1
        for n, parts in keys.items():
            parts.append(_keys(columns[n]))
        for n, parts in list(codes.items()):
            cells, book = columns[n], books[n]
            if cells.count(cells[0]) == len(cells):
                parts.append(np.broadcast_to(np.uint32(book[cells[0]]), len(cells)))
            else:
                parts.append(np.fromiter(map(book.__getitem__, cells), np.uint32, len(cells)))
            if len(book) > _MOST_LEVELS and n not in needed:
                del codes[n], books[n]
    if found.footer and not found.count:
        raise InputError(
            f"{sheet.path} holds summaries, not runs: give them as mean=784,sd=29,n=30"
        )
    if not found.count:
        raise InputError(f"{sheet.path} has a header but no rows of data")
    found.numbers = {n: np.concatenate(numbers.pop(n)) for n in list(numbers)}
    found.keys = {n: np.concatenate(keys.pop(n)) for n in list(keys)}
    for n in list(codes):
        found.labels[n] = _merged(sheet, np.concatenate(codes.pop(n)), books[n], n in needed)
    return found
