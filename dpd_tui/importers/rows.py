"""Any text file or workbook as rows of cells, however it was saved."""

import csv
import functools
import io
import itertools
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from dpd_tui.importers.numbers import is_number
from dpd_tui.output.wording import listing
from engine.interface.errors import InputError, lookup, plain

Cells: TypeAlias = list[str]
MAX_BYTES = 2**30
MAX_WORKBOOK_BYTES = 2**27
MAX_LINE = 2**24
HEAD_ROWS = 200
_HEAD_CHARACTERS = 2**21
_SEPARATORS = ("\t", ";", "|", ",", " ")
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_ONE_COLUMN = "\x1f"
_ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@dataclass(frozen=True)
class Rows:
    path: Path
    kind: str
    rows: Callable[[], Iterator[Cells]]
    """A fresh pass over the file each time."""
    separator: str = ""
    lines: Callable[[], Iterable[str]] = tuple
    """Of a text file, as they stand: quotes and all."""

    @functools.cached_property
    def head(self) -> list[Cells]:
        """The first rows that are not empty, trimmed."""
        return _head(self.rows())


def hints_of(names: Iterable[str]) -> set[str]:
    """The names that mark a header. A number does not, since any row of data may hold it."""
    return {plain(name) for name in names if not is_number(name)} - {""}


def trimmed(row: Iterable[str]) -> Cells:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _head(rows: Iterable[Cells]) -> list[Cells]:
    head, size = [], 0
    for row in itertools.islice(filter(None, map(trimmed, rows)), HEAD_ROWS):
        head.append(row)
        if (size := size + sum(map(len, row))) > _HEAD_CHARACTERS:
            break
    return head


def _as_utf_8(path: Path) -> bytes:
    import chardet

    content = path.read_bytes()
    found = chardet.detect(content, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)
    try:
        return content.decode(found["encoding"] or "utf-8").encode()
    except UnicodeError:
        problem = f"{path} is neither text nor an xlsx workbook: save it as CSV or xlsx"
        raise InputError(problem) from None


def _lines(path: Path, content: bytes) -> Iterator[str]:
    file = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    while line := file.readline(MAX_LINE):
        if len(line) == MAX_LINE:
            raise InputError(f"{path} has a line of over {MAX_LINE:,} characters")
        yield line


def _split(path: Path, lines: Iterable[str], separator: str) -> Iterator[Cells]:
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        where = f"line {reader.line_num} of {path}"
        raise InputError(f"cannot read {where} ({error}): is a quote left open?") from None


def _merit(head: list[Cells], separator: str, hints: Collection[str]) -> tuple[bool, bool, float]:
    """A wanted name stands in a cell; there are several columns; rows agree on how many."""
    named = [row for row in head if any(plain(cell) in hints for cell in row)]
    if not head:
        return False, False, 0
    width, count = Counter(map(len, head[len(head) // 2 :])).most_common(1)[0]
    words = [row for row in head if not any(map(is_number, row))]
    # Under a header of one cell, commas are decimal and spaces are part of the text.
    doubtful = separator in ", " and not any(len(row) >= max(2, width - 1) for row in words)
    several = max(map(len, named), default=width) > 1 and (not doubtful or width > 2)
    return bool(named) and several, several, round(count / len(head[len(head) // 2 :]) - 0.25)


def _text_rows(path: Path, content: bytes, hints: Collection[str]) -> Rows:
    # csv.Sniffer is misled by titles, preambles and decimal commas.
    def split(separator: str) -> Iterator[Cells]:
        return _split(path, _lines(path, content), separator)

    def unwrapped() -> Iterator[Cells]:
        return _split(path, (row[0] for row in split(";") if row), ",")

    every_line = functools.partial(_lines, path, content)
    lines = list(itertools.islice(every_line(), 20))
    declared = re.fullmatch(r'"?sep=([\t;|,])"?[\r\n]*', "".join(lines[:1]), re.IGNORECASE)
    choices = {
        each: Rows(
            path, f"text with {_NAMES[each]}", functools.partial(split, each), each, every_line
        )
        for each in ([declared[1]] if declared else _SEPARATORS)
    }
    merits = {}
    for separator, file in choices.items():
        try:
            merits[separator] = _merit(file.head, separator, hints)
        except InputError:  # under a wrong separator, quotes can pair up wrongly
            merits[separator] = False, False, 0
    single = Rows(path, "one column", functools.partial(split, _ONE_COLUMN), "", every_line)
    best = max(merits, key=merits.__getitem__)
    wrapped = any(line.startswith('"') for line in lines)
    if wrapped and not merits[best][0] and all(len(row) == 1 for row in _head(split(";"))):
        inner = Rows(path, "text with each line in quotes", unwrapped)
        if _merit(inner.head, ",", hints) > merits[best]:
            return inner
    if best == " " and any(plain(row[0]) in hints for row in single.head):
        return single
    return choices[best] if merits[best][1] else single


def _sheet_cells(path: Path, sheet: str | None) -> Iterator[Cells]:
    """Without a sheet, one row: the names of the sheets."""
    import openpyxl

    try:
        with path.open("rb") as file:
            if (
                sum(part.file_size for part in zipfile.ZipFile(file).infolist())
                > MAX_WORKBOOK_BYTES
            ):
                raise InputError(f"{path} unpacks to over the limit of 128 MB: save it as CSV")
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            if sheet is None:
                yield [each.title for each in book.worksheets]
                return
            book[sheet].reset_dimensions()
            for row in book[sheet].iter_rows(values_only=True):
                yield ["" if value is None else str(value) for value in row]
    except InputError:
        raise
    except Exception as error:  # the library raises whatever its parsers do
        raise InputError(f"{path} is no readable xlsx workbook: {error}") from None


def _workbook_rows(path: Path, sheet: str | None, hints: Collection[str]) -> Rows:
    names = next(_sheet_cells(path, None))
    choices = {
        name: Rows(path, f"xlsx, sheet {name}", functools.partial(_sheet_cells, path, name))
        for name in ([lookup(sheet, names, "sheet")] if sheet else names)
    }
    filled = [name for name, file in choices.items() if file.head]
    fitting = [n for n in filled if any(plain(c) in hints for row in choices[n].head for c in row)]
    if len(fitting or filled) > 1:
        raise InputError(
            f"{path} has several sheets ({listing(fitting or filled)}): "
            f"name one, as '{path}#{(fitting or filled)[0]}'"
        )
    if not filled:
        raise InputError(f"{path} is empty")
    return choices[(fitting or filled)[0]]


def open_rows(path: Path, names: Iterable[str] = ()) -> Rows:
    """`names` are columns that the caller hopes for; they help to find the separator."""
    sheet = None
    if not path.exists() and "#" in path.name:
        name, _, sheet = path.name.partition("#")
        path = path.parent / name
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is no regular file")
    hints = hints_of(names)
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than the limit of 1 GB")
        if zipfile.is_zipfile(path):
            return _workbook_rows(path, sheet, hints)
        file = _text_rows(path, _as_utf_8(path), hints)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if not file.head:
        raise InputError(f"{path} is empty")
    return file
