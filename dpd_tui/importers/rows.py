"""Opens any text file or workbook as rows of cells, however it was saved."""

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
from typing import NamedTuple, TypeAlias

from dpd_tui.importers.numbers import is_number
from dpd_tui.output.wording import listing
from engine.interface.errors import InputError, lookup, normalise_name

Cells: TypeAlias = list[str]
"""The cells of one row."""

MAX_BYTES = 2**30
MAX_WORKBOOK_BYTES = 2**27
MAX_LINE = 2**24

HEAD_ROWS = 200
"""How many rows at the top of a file are examined to find its format."""

_HEAD_CHARACTERS = 2**21
_LINES_SEARCHED_FOR_QUOTES = 20
_ENCODINGS = ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]

# Of separators that suit a file equally well, the earliest here is taken.
_SEPARATOR_NAMES = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}

# A control character that tables do not contain, so that splitting at it leaves each line whole.
_NO_SEPARATOR = "\x1f"

# Matches a first line that declares the separator, as Excel understands it: sep=;
_SEPARATOR_DECLARATION = re.compile(r'"?sep=([\t;|,])"?[\r\n]*', re.IGNORECASE)

# Rows agree on their width if more than this share of them has the commonest one.
_AGREEING_SHARE = 0.75


def _no_lines() -> Iterable[str]:
    return ()


@dataclass(frozen=True)
class Rows:
    """A file whose cells have been told apart, but whose header is not known yet."""

    path: Path
    kind: str
    """The format as the user is told it, such as `text with commas`."""
    rows: Callable[[], Iterator[Cells]]
    """Starts a fresh pass over the file's rows."""
    separator: str = ""
    """What stands between the cells. It is empty unless this is ordinary separated text."""
    lines: Callable[[], Iterable[str]] = _no_lines
    """Starts a fresh pass over a text file's lines as they stand, quotes and all."""

    @functools.cached_property
    def head(self) -> list[Cells]:
        """The first rows that are not empty, trimmed."""
        return _read_head(self.rows())

    def filled_lines(self) -> Iterator[str]:
        """Starts a fresh pass over those lines of a text file that are not blank."""
        return filter(str.strip, self.lines())


def header_hints(names: Iterable[str]) -> set[str]:
    """Returns those of the expected column names by which a header can be recognised.

    A name that is a number is of no use for that, since any row of data may hold it.
    """
    return {normalise_name(name) for name in names if not is_number(name)} - {""}


def has_hint(row: Cells, hints: Collection[str]) -> bool:
    """Returns whether any cell of a row is one of the `header_hints`."""
    return any(normalise_name(cell) in hints for cell in row)


def trimmed(row: Iterable[str]) -> Cells:
    """Returns a row's cells without their padding, and without any empty cells at its end."""
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def commonest_width(head: list[Cells]) -> tuple[int, float]:
    """Returns the commonest number of cells in a row, and the share of the rows that have it.

    Only the lower half of the head counts, since titles and preambles stand at its top.
    """
    lower_half = head[len(head) // 2 :]
    [(width, count)] = Counter(map(len, lower_half)).most_common(1)
    return width, count / len(lower_half)


def _read_head(rows: Iterable[Cells]) -> list[Cells]:
    """Returns the first rows that are not empty, trimmed. Very long rows end the head early."""
    filled_rows = filter(None, map(trimmed, rows))
    head = []
    characters = 0
    for row in itertools.islice(filled_rows, HEAD_ROWS):
        head.append(row)
        characters += sum(map(len, row))
        if characters > _HEAD_CHARACTERS:
            break
    return head


def _read_as_utf_8(path: Path) -> bytes:
    """Returns a text file's content in UTF-8, whichever encoding it was saved in."""
    import chardet

    content = path.read_bytes()
    detected = chardet.detect(content, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)
    try:
        return content.decode(detected["encoding"] or "utf-8").encode()
    except UnicodeError:
        problem = f"{path} is neither text nor an xlsx workbook: save it as CSV or xlsx"
        raise InputError(problem) from None


def _read_lines(path: Path, content: bytes) -> Iterator[str]:
    """Yields the lines of UTF-8 content, each with its line ending."""
    file = io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
    while line := file.readline(MAX_LINE):
        if len(line) == MAX_LINE:
            raise InputError(f"{path} has a line of over {MAX_LINE:,} characters")
        yield line


def _split_lines(path: Path, lines: Iterable[str], separator: str) -> Iterator[Cells]:
    """Yields the cells of each row, by the quoting rules of CSV."""
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        yield from reader
    except csv.Error as error:
        place = f"line {reader.line_num} of {path}"
        raise InputError(f"cannot read {place} ({error}): is a quote left open?") from None


class _SeparatorScore(NamedTuple):
    """How well a separator suits a file. Scores are compared field by field, in this order."""

    shows_header: bool = False
    """Whether it gives several columns, and an expected name stands in a cell of its own."""
    has_several_columns: bool = False
    widths_agree: bool = False


def _score_separator(head: list[Cells], separator: str, hints: Collection[str]) -> _SeparatorScore:
    """Scores a separator by the head of the file as that separator splits it."""
    if not head:
        return _SeparatorScore()

    width, share_with_width = commonest_width(head)
    hinted_rows = [row for row in head if has_hint(row, hints)]
    header_width = max(map(len, hinted_rows), default=width)

    # Under a header of one cell, commas are decimal marks and spaces are part of the text.
    rows_of_words = [row for row in head if not any(map(is_number, row))]
    has_wide_header = any(len(row) >= max(2, width - 1) for row in rows_of_words)
    may_be_one_column = separator in (",", " ") and not has_wide_header and width <= 2

    has_several_columns = header_width > 1 and not may_be_one_column
    return _SeparatorScore(
        shows_header=bool(hinted_rows) and has_several_columns,
        has_several_columns=has_several_columns,
        widths_agree=share_with_width > _AGREEING_SHARE,
    )


class _TextFile:
    """A text file, and the ways in which its lines could be split into cells."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._content = _read_as_utf_8(path)

    def lines(self) -> Iterator[str]:
        """Starts a fresh pass over the lines."""
        return _read_lines(self._path, self._content)

    def _split(self, separator: str) -> Iterator[Cells]:
        return _split_lines(self._path, self.lines(), separator)

    def separated_by(self, separator: str) -> Rows:
        """Returns the rows that this separator gives."""
        kind = f"text with {_SEPARATOR_NAMES[separator]}"
        rows = functools.partial(self._split, separator)
        return Rows(self._path, kind, rows, separator, self.lines)

    def as_one_column(self) -> Rows:
        """Returns each line as a row of one cell."""
        rows = functools.partial(self._split, _NO_SEPARATOR)
        return Rows(self._path, "one column", rows, lines=self.lines)

    def has_no_semicolon_columns(self) -> bool:
        """Returns whether each row of the head stays one cell when it is split at semicolons."""
        return all(len(row) == 1 for row in _read_head(self._split(";")))

    def unwrapped(self) -> Rows:
        """Returns the rows of a file with commas in which each whole line was put in quotes.

        A spreadsheet that expects semicolons does that when it saves such a file again.
        """

        def rows() -> Iterator[Cells]:
            inner_lines = (row[0] for row in self._split(";") if row)
            return _split_lines(self._path, inner_lines, ",")

        return Rows(self._path, "text with each line in quotes", rows)


def _open_text(path: Path, hints: Collection[str]) -> Rows:
    """Returns the rows of a text file, split at the separator that suits it best.

    csv.Sniffer is of no use here, as it is misled by titles, preambles and decimal commas.
    """
    text = _TextFile(path)
    first_lines = list(itertools.islice(text.lines(), _LINES_SEARCHED_FOR_QUOTES))
    declaration = _SEPARATOR_DECLARATION.fullmatch(first_lines[0]) if first_lines else None
    separators = [declaration[1]] if declaration else list(_SEPARATOR_NAMES)

    candidates = {separator: text.separated_by(separator) for separator in separators}
    scores = {}
    for separator, candidate in candidates.items():
        try:
            scores[separator] = _score_separator(candidate.head, separator, hints)
        except InputError:  # under a wrong separator, quotes can pair up wrongly
            scores[separator] = _SeparatorScore()
    best_separator = max(scores, key=scores.__getitem__)
    best_score = scores[best_separator]

    has_quoted_lines = any(line.startswith('"') for line in first_lines)
    if has_quoted_lines and not best_score.shows_header and text.has_no_semicolon_columns():
        unwrapped = text.unwrapped()
        if _score_separator(unwrapped.head, ",", hints) > best_score:
            return unwrapped

    one_column = text.as_one_column()
    if best_separator == " " and any(normalise_name(row[0]) in hints for row in one_column.head):
        return one_column  # the spaces are part of the column's name
    if best_score.has_several_columns:
        return candidates[best_separator]
    return one_column


def _read_workbook(path: Path, sheet_name: str | None) -> Iterator[Cells]:
    """Yields the rows of one sheet. Without a sheet's name, yields one row of all their names."""
    import openpyxl

    try:
        with path.open("rb") as file:
            unpacked_bytes = sum(part.file_size for part in zipfile.ZipFile(file).infolist())
            if unpacked_bytes > MAX_WORKBOOK_BYTES:
                raise InputError(f"{path} unpacks to over the limit of 128 MB: save it as CSV")
            with warnings.catch_warnings(action="ignore"):
                workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)

            if sheet_name is None:
                yield [sheet.title for sheet in workbook.worksheets]
                return

            sheet = workbook[sheet_name]
            sheet.reset_dimensions()  # the size that a workbook declares may be wrong
            for row in sheet.iter_rows(values_only=True):
                yield ["" if value is None else str(value) for value in row]
    except InputError:
        raise
    except Exception as error:  # the library raises whatever its parsers do
        raise InputError(f"{path} cannot be read as an xlsx workbook: {error}") from None


def _open_workbook(path: Path, sheet_name: str | None, hints: Collection[str]) -> Rows:
    """Returns the rows of the named sheet, or else of the only sheet that can be meant."""
    names = next(_read_workbook(path, None))
    if sheet_name:
        names = [lookup(sheet_name, names, "sheet")]
    sheets = {
        name: Rows(path, f"xlsx, sheet {name}", functools.partial(_read_workbook, path, name))
        for name in names
    }

    filled = [name for name, sheet in sheets.items() if sheet.head]
    if not filled:
        raise InputError(f"{path} is empty")

    hinted = [name for name in filled if any(has_hint(row, hints) for row in sheets[name].head)]
    candidates = hinted or filled
    if len(candidates) > 1:
        raise InputError(
            f"{path} has several sheets ({listing(candidates)}): "
            f"name one, as '{path}#{candidates[0]}'"
        )
    return sheets[candidates[0]]


def open_rows(path: Path, names: Iterable[str] = ()) -> Rows:
    """Opens a text file or an xlsx workbook. A path such as `a.xlsx#Runs` names a sheet.

    `names` are columns that the caller expects. They help to find the separator or the sheet.
    """
    sheet_name = None
    if not path.exists() and "#" in path.name:
        file_name, _, sheet_name = path.name.partition("#")
        path = path.parent / file_name
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is not a regular file")

    hints = header_hints(names)
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(f"{path} is larger than the limit of 1 GB")
        if zipfile.is_zipfile(path):
            return _open_workbook(path, sheet_name, hints)
        file = _open_text(path, hints)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None

    if not file.head:
        raise InputError(f"{path} is empty")
    return file
