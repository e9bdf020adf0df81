"""A table of text: a header, and the rows of data under it."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from dpd_tui.importers.columns import Chunk, read_columns
from dpd_tui.importers.dataset import BARE_COLUMN, ColumnRequest, Columns, Dataset
from dpd_tui.importers.footer import without_footer
from dpd_tui.importers.headers import find_header_row, fit_header, start_of_row, too_few_cells_error
from dpd_tui.importers.numbers import Notation
from dpd_tui.importers.rows import Cells, Rows, header_hints, trimmed
from engine.interface.errors import InputError, option

# Chunks are small, so that each is freed before the garbage collector looks at it.
_CHUNK_ROWS = 400
_CHUNK_CELLS = 20_000

# What spreadsheets in other languages write for true and false.
_TRUE_WORDS = frozenset(("wahr", "vrai", "verdadero", "vero", "waar", "verdadeiro"))
_FALSE_WORDS = frozenset(("falsch", "faux", "falso", "onwaar"))


@dataclass
class Sheet(Dataset):
    """A dataset whose cells are text, from a text file or a workbook."""

    path: Path
    rows: Callable[[], Iterator[Cells]]
    """Starts a fresh pass over the rows under the header. They may be blank, short or long."""
    notation: Notation
    """Reads the numbers in the cells."""
    separator: str = ""
    """What stands between the cells. It is empty unless this is ordinary separated text."""

    def read(self, request: ColumnRequest) -> Columns:
        """Reads the requested columns in one pass, without any rows of summaries at the end."""
        footer: list[str] = []
        rows = without_footer(self.rows(), self.is_data, request.numbering, footer)
        columns = read_columns(self.path, self._chunks(rows), self.notation, request)
        return replace(columns, footer=footer)

    def _chunks(self, rows: Iterator[Cells]) -> Iterator[Chunk]:
        """Yields the rows of data a few hundred at a time, turned into columns."""
        width = len(self.header)
        chunk_size = min(_CHUNK_ROWS, 1 + _CHUNK_CELLS // width)
        while chunk_rows := list(itertools.islice(rows, chunk_size)):
            # The usual chunk is checked as a whole, which is much quicker than row by row.
            if set(map(len, chunk_rows)) == {width}:
                chunk = list(zip(*chunk_rows, strict=True))
                if self._is_surely_all_data(chunk):
                    yield chunk
                    continue

            records = list(self._records_among(chunk_rows))
            if records:
                yield list(zip(*records, strict=True))

    def _is_surely_all_data(self, chunk: Chunk) -> bool:
        """Returns whether the outer columns rule out blank rows, headers and comments."""
        last_cells = set(map(str.strip, chunk[-1]))
        if "" in last_cells or self.header[-1] in last_cells:
            return False
        return "#" not in "".join(chunk[0])

    def is_data(self, row: Cells) -> bool:
        """Returns whether a row is not blank, a comment, or the header of a file joined on."""
        text = "".join(row).lstrip()
        return bool(text) and not text.startswith("# ") and trimmed(row) != self.header

    def records(self) -> Iterator[Cells]:
        """Yields the rows of data, each as wide as the header."""
        yield from self._records_among(self.rows())

    def _records_among(self, rows: Iterable[Cells]) -> Iterator[Cells]:
        """Yields those of the rows that are data, each as wide as the header."""
        width = len(self.header)
        for row in filter(self.is_data, rows):
            yield row if len(row) == width else self._fit_row(row)

    def _fit_row(self, row: Cells) -> Cells:
        """Makes a row as wide as the header, by adding or dropping empty cells at its end.

        Raises InputError if it is not clear which cell belongs to which column.
        """
        width = len(self.header)
        cells = trimmed(row)
        if len(cells) > width:
            raise InputError(
                f"a row of {self.path} has {len(cells)} cells under a header of {width}, so its "
                "columns are ambiguous; are commas both separators and decimal marks? "
                f"It starts {start_of_row(cells)}"
            )
        if len(row) < width and self.separator == " ":  # between spaces, any cell could be missing
            raise too_few_cells_error(self.path, self.header, cells)
        return cells + [""] * (width - len(cells))


def _rows_after(file: Rows, count: int) -> Iterator[Cells]:
    """Returns the rows that follow the first `count` rows that are not empty."""
    rows = file.rows()
    for _ in itertools.islice(filter(trimmed, rows), count):
        pass
    return rows


def _require_one_column(file: Rows, mark: str | None) -> None:
    """Raises InputError unless a file without a header is clearly a single column."""
    if max(map(len, file.head)) > 1:
        raise InputError(f"{file.path} has several columns but no header: add a row of names")

    cells = [row[0] for row in file.head]
    if not mark and all(cell.count(",") == 1 for cell in cells):
        raise InputError(
            f"{file.path} is ambiguous: {cells[0]!r} could be one number or two columns. "
            f"Add a header, or give {option('decimal', 'comma')} or {option('decimal', 'point')}"
        )


def plain_sheet(file: Rows, names: Iterable[str], mark: str | None = None) -> Sheet:
    """Returns a file as an ordinary table, without regard to the tool that wrote it.

    `names` are columns that the caller expects, which help to find the header. `mark` is the
    decimal mark, if the user has stated it. A single column needs no header.
    """
    header_row = find_header_row(file.head, header_hints(names))
    if header_row is None:
        _require_one_column(file, mark)
        header = [BARE_COLUMN]
        rows_before_data = 0
    else:
        header = file.head[header_row]
        rows_before_data = header_row + 1

    def rows() -> Iterator[Cells]:
        return _rows_after(file, rows_before_data)

    return Sheet(
        path=file.path,
        kind=file.kind,
        header=fit_header(file, header, rows()),
        rows=rows,
        notation=Notation(file.path, rows, mark),
        separator=file.separator,
    )


def parameter_cell(sheet: Sheet, cell: str) -> str:
    """Returns a cell as a parameter parses it: `WAHR` becomes `true`, and `0,5` becomes `0.5`."""
    word = cell.strip().casefold()
    if word in _TRUE_WORDS:
        return "true"
    if word in _FALSE_WORDS:
        return "false"
    return sheet.notation.normalise(cell)
