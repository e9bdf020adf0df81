"""A header and the rows under it, found among titles, blank rows and preambles."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.importers.columns import read_columns
from dpd_tui.importers.dataset import BARE_COLUMN, Columns, Dataset, Wanted
from dpd_tui.importers.footer import without_footer
from dpd_tui.importers.numbers import BLANKS, Notation, is_number
from dpd_tui.importers.rows import HEAD_ROWS, Cells, Rows, hints_of, trimmed
from engine.interface.errors import InputError, option, plain

_CHUNK_ROWS, _CHUNK_CELLS = 400, 20_000
# What spreadsheets in other languages make of true and false.
_TRUTH = dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"), "true")
_TRUTH |= dict.fromkeys(("falsch", "faux", "falso", "onwaar"), "false")


@dataclass
class Sheet(Dataset):
    path: Path
    rows: Callable[[], Iterator[Cells]]
    """As they stand: perhaps blank, short or long."""
    notation: Notation
    separator: str = ""

    def read(self, wanted: Wanted) -> Columns:
        footer: list[str] = []
        rows = without_footer(self.rows(), self.is_data, wanted.numbering, footer)
        found = read_columns(self.path, self._chunks(rows), self.notation, wanted)
        return replace(found, footer=footer)

    def _chunks(self, rows: Iterator[Cells]) -> Iterator[list[tuple[str, ...]]]:
        """As columns. Small chunks are freed before the garbage collector looks at them."""
        width = len(self.header)
        while chunk := list(itertools.islice(rows, min(_CHUNK_ROWS, 1 + _CHUNK_CELLS // width))):
            if set(map(len, chunk)) == {width}:
                columns = list(zip(*chunk, strict=True))
                ends = set(map(str.strip, columns[-1]))
                if not ends & {"", self.header[-1]} and "#" not in "".join(columns[0]):
                    yield columns
                    continue
            chunk = [r if len(r) == width else self.fitted(r) for r in chunk if self.is_data(r)]
            if chunk:
                yield list(zip(*chunk, strict=True))

    def is_data(self, row: Cells) -> bool:
        """Not blank, a comment, or the header again where files were joined."""
        start = "".join(row).lstrip()
        return bool(start) and not start.startswith("# ") and trimmed(row) != self.header

    def records(self) -> Iterator[Cells]:
        """The data rows, each as wide as the header."""
        width = len(self.header)
        for row in filter(self.is_data, self.rows()):
            yield self.fitted(row) if len(row) != width else row

    def fitted(self, row: Cells) -> Cells:
        width, cells = len(self.header), trimmed(row)
        if len(cells) > width:
            raise InputError(
                f"a row of {self.path} has {len(cells)} cells under a header of {width}, so its "
                f"columns are ambiguous; are commas both separators and decimal marks? "
                f"It starts {' | '.join(cells)[:60]}"
            )
        if len(row) < width and self.separator == " ":
            raise _too_few_cells(self.path, self.header, cells)
        return cells + [""] * (width - len(cells))


def _too_few_cells(path: Path, header: Cells, row: Cells) -> InputError:
    return InputError(
        f"{path} is ambiguous: its header has {len(header)} cells, and the row that starts "
        f"{' | '.join(row)[:60]} has {len(row)}. Give each row a cell for each column, and put "
        "quotes around a name that holds the separator"
    )


def _is_open(name: str) -> bool:
    return sum(map(name.count, "([{")) > sum(map(name.count, ")]}"))


def _with_brackets_closed(header: Cells, separator: str) -> Cells:
    """GAMA heads a column with its expression, such as max(a,b), and quotes nothing."""
    names: Cells = []
    for cell in header:
        is_open = names and _is_open(names[-1])
        names.append(f"{names.pop()}{separator}{cell}" if is_open else cell)
    return header if _is_open(names[-1]) else names


def _fitting_header(file: Rows, header: Cells, rows: Iterator[Cells]) -> Cells:
    """One that is wider than all its rows would put names over the wrong cells."""
    filled = (row for row in rows if trimmed(row) and trimmed(row) != header)
    widest = max(itertools.islice(filled, HEAD_ROWS), key=len, default=header)
    if not file.separator:
        return header
    if len(joined := _with_brackets_closed(header, file.separator)) > len(widest):
        raise _too_few_cells(file.path, joined, widest)
    return joined


def _has_words_over_numbers(row: Cells, below: list[Cells]) -> bool:
    words = (
        n for n, cell in enumerate(row) if not is_number(cell) and cell.casefold() not in BLANKS
    )
    return any(all(n < len(each) and is_number(each[n]) for each in below) for n in words)


def _header_row(file: Rows, hints: set[str]) -> int | None:
    head = file.head
    named = [n for n, row in enumerate(head) if any(plain(cell) in hints for cell in row)]
    width = Counter(map(len, head[len(head) // 2 :])).most_common(1)[0][0]
    if named and max(len(head[n]) for n in named) >= width - 1:
        return max(named, key=lambda n: len(head[n]))
    if head[0] == ["", *map(str, range(width - 1))]:  # pandas numbers columns that have no name
        return 0
    numeric = (n for n, row in enumerate(head) if len(row) >= width and any(map(is_number, row)))
    first = next(numeric, 1)
    if first + 1 < len(head) and _has_words_over_numbers(head[first], head[first + 1 :]):
        first += not any(len(row) >= width for row in head[:first])  # a number among the names
    above = [
        n
        for n, row in enumerate(head[:first])
        if not all(cell.casefold() in BLANKS or cell.startswith("<") for cell in row)
    ]
    return max(reversed(above), key=lambda n: min(width, len(head[n])), default=None)


def rows_after(file: Rows, count: int) -> Iterator[Cells]:
    """What follows the first `count` rows that are not empty."""
    rows = file.rows()
    for _ in itertools.islice(filter(trimmed, rows), count):
        pass
    return rows


def plain_sheet(file: Rows, names: Iterable[str], mark: str | None = None) -> Sheet:
    at = _header_row(file, hints_of(names))
    skipped = 0 if at is None else at + 1
    body = file.head[skipped:]
    if at is None and max(map(len, body)) > 1:
        raise InputError(f"{file.path} has several columns but no header: add a row of names")
    header = [BARE_COLUMN] if at is None else file.head[at]
    if at is None and not mark and all(row[0].count(",") == 1 for row in body):
        raise InputError(
            f"{file.path} is ambiguous: {body[0][0]!r} could be one number or two columns. "
            f"Add a header, or give {option('decimal', 'comma')} or {option('decimal', 'point')}"
        )

    def rows() -> Iterator[Cells]:
        return rows_after(file, skipped)

    header = _fitting_header(file, header, rows())
    return Sheet(
        file.path, file.kind, header, rows, Notation(file.path, rows, mark), file.separator
    )


def parameter_cell(sheet: Sheet, cell: str) -> str:
    return _TRUTH.get(cell.strip().casefold()) or sheet.notation.normal(cell)
