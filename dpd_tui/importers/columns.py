"""A sheet's columns as compact arrays, read in one pass."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from dpd_tui.importers.dataset import Columns, Labels, Wanted
from dpd_tui.importers.numbers import BLANKS, Notation
from engine.interface.errors import InputError
from engine.interface.parameters import Value, format_value
from engine.interface.types import Array

MAX_ROWS = 5_000_000
_MOST_LEVELS = 2000
_MOST_SEEDS = 100_000
_VERSION = re.compile(r"\d+\.\d*[1-9]0*", re.ASCII)
_PLAIN_NUMBER = re.compile(r"[+-]?(?!0\d)(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)


def _keys(cells: Sequence[str]) -> Array:
    keys = np.fromiter(map(hash, map(str.strip, cells)), np.int64, len(cells))
    return np.where(np.isin(keys, [hash(blank) for blank in ("", "NA", "None", "nan")]), -1, keys)


def level_of(cell: object) -> Value:
    """What a label stands for. A text is in Python's notation."""
    if isinstance(cell, float):
        return None if cell != cell else int(cell) if cell.is_integer() else cell
    if not isinstance(cell, str):
        return cell if cell is None or isinstance(cell, int) else level_of(str(cell))
    if cell.casefold() in BLANKS:
        return None
    try:
        return int(cell) if cell.lstrip("-").isdecimal() else level_of(float(cell))
    except ValueError:
        return cell


def level_key(level: Value) -> str:
    return format_value(level).casefold()


def _text_of(cell: object) -> str:
    """A number in its shortest spelling. One with a leading zero is a code, and stays as it is."""
    if isinstance(cell, str) and not _PLAIN_NUMBER.fullmatch(cell):
        return cell
    return format_value(level_of(cell))


def identity_of(cell: object) -> str:
    """Equal for cells that are one value: `0.50` and `.5` are, and so are `True` and `TRUE`."""
    text = _text_of(cell)
    return text.casefold() if text.casefold() in (*BLANKS, "true", "false") else text


def _like_versions(cells: Sequence[object]) -> set[str]:
    """Those that differ from another only by zeros at their end, as 1.10 does from 1.1."""
    texts = {cell for cell in cells if isinstance(cell, str) and _VERSION.fullmatch(cell)}
    spellings = Counter(text.rstrip("0") for text in texts)
    return {text for text in texts if spellings[text.rstrip("0")] > 1}


def merged_labels(codes: Array, cells: Iterable[object]) -> Labels:
    """`cells` has what each code stands for. A text among them is in Python's notation."""
    cells = list(cells)
    versions = _like_versions(cells)
    firsts: dict[object, tuple[int, object]] = {}
    recoded = []
    for cell in cells:
        identity = cell if isinstance(cell, str) and cell in versions else identity_of(cell)
        recoded.append(firsts.setdefault(identity, (len(firsts), cell))[0])
    if len(firsts) == 1:
        codes = np.broadcast_to(np.uint8(0), len(codes))
    else:
        codes = np.array(recoded, np.min_scalar_type(len(firsts)))[codes]
    kept = [cell for _, cell in firsts.values()]
    texts = [
        cell if isinstance(cell, str) and cell in versions else _text_of(cell) for cell in kept
    ]
    return Labels(codes, list(map(level_of, kept)), texts)


def _normal(notation: Notation, cell: str, strict: bool) -> str:
    try:
        return notation.normal(cell)
    except InputError:
        if strict:
            raise
        return cell.strip()


def read_columns(
    path: object, chunks: Iterable[list[tuple[str, ...]]], notation: Notation, wanted: Wanted
) -> Columns:
    found = Columns(errors={n: Counter() for n in wanted.numbers})
    numbers: dict[int, list[Array]] = {n: [] for n in wanted.numbers}
    keys: dict[int, list[Array]] = {n: [] for n in wanted.keys}
    codes: dict[int, list[Array]] = {n: [] for n in (*wanted.labels, *wanted.labels_if_few)}
    books: dict[int, dict[str, int]] = {n: defaultdict(itertools.count().__next__) for n in codes}
    for columns in chunks:
        found.count += len(columns[0])
        if found.count > MAX_ROWS:
            raise InputError(f"{path} has more than the limit of {MAX_ROWS:,} rows")
        for n, parts in numbers.items():
            parts.append(notation.numbers(columns[n]))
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
            most = _MOST_SEEDS if n == wanted.seeds else _MOST_LEVELS
            if len(book) > most and n not in wanted.labels:
                levels = (_normal(notation, cell, False) for cell in books.pop(n))
                found.starts[n] = merged_labels(np.concatenate(codes.pop(n)), levels)
    if not found.count:
        return found
    found.numbers = {n: np.concatenate(numbers.pop(n)) for n in list(numbers)}
    found.keys = {n: np.concatenate(keys.pop(n)) for n in list(keys)}
    for n in list(codes):
        levels = (_normal(notation, cell, n in wanted.labels) for cell in books[n])
        found.labels[n] = merged_labels(np.concatenate(codes.pop(n)), levels)
    return found
