"""A header and the rows under it, found among titles, blank rows and preambles."""

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from dpd_tui.files.grid import Cells, Grid, trimmed
from dpd_tui.files.numbers import BLANKS, Notation, is_number
from engine.errors import InputError, lookup, plain

BARE_COLUMN = "value"


@dataclass
class Sheet:
    path: Path
    kind: str
    header: Cells
    rows: Callable[[], Iterator[Cells]]
    """As they stand: perhaps blank, short or long."""
    notation: Notation
    parameters: list[int] | None = None
    """The columns that hold parameters, where the format says so."""
    numbered_runs: bool = False
    """A run's number is never used again for another point."""
    remarks: list[str] = field(default_factory=list)

    def find(self, *names: str) -> int | None:
        """The column with the first of these names that there is."""
        columns = [plain(name) for name in self.header]
        return next((columns.index(plain(name)) for name in names if plain(name) in columns), None)

    def column(self, name: str) -> int:
        found = lookup(name, filter(None, self.header), f"column of {self.path}:")
        alike = [n for n, each in enumerate(self.header) if plain(each) == plain(found)]
        if self.header.count(found) > 1 or (len(alike) > 1 and found != name):
            results = [n for n in alike if n not in (self.parameters or ())]
            if len(results) != 1:
                raise InputError(f"{self.path} has {len(alike)} columns named {found}: rename one")
            return results[0]
        return self.header.index(found)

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
        return cells + [""] * (width - len(cells))


def _header_row(grid: Grid, hints: set[str]) -> int | None:
    head = grid.head
    named = [n for n, row in enumerate(head) if any(plain(cell) in hints for cell in row)]
    width = Counter(map(len, head[len(head) // 2 :])).most_common(1)[0][0]
    if named and max(len(head[n]) for n in named) >= width - 1:
        return max(named, key=lambda n: len(head[n]))
    numeric = (n for n, row in enumerate(head) if len(row) >= width and any(map(is_number, row)))
    above = [
        n
        for n, row in enumerate(head[: next(numeric, 1)])
        if not all(cell.casefold() in BLANKS or cell.startswith("<") for cell in row)
    ]
    return max(reversed(above), key=lambda n: min(width, len(head[n])), default=None)


def rows_after(grid: Grid, count: int) -> Iterator[Cells]:
    """What follows the first `count` rows that are not empty."""
    rows = grid.rows()
    for _ in itertools.islice(filter(trimmed, rows), count):
        pass
    return rows


def plain_sheet(grid: Grid, names: Iterable[str], mark: str | None = None) -> Sheet:
    at = _header_row(grid, set(map(plain, names)) - {""})
    skipped = 0 if at is None else at + 1
    body = grid.head[skipped:]
    if at is None and max(map(len, body)) > 1:
        raise InputError(f"{grid.path} has several columns but no header: add a row of names")
    header = [BARE_COLUMN] if at is None else grid.head[at]
    if at is None and not mark and all(row[0].count(",") == 1 for row in body):
        raise InputError(
            f"{grid.path} is ambiguous: {body[0][0]!r} could be one number or two columns. "
            "Add a header, or give --decimal comma or --decimal point"
        )
    # R's write.table has no name for its column of row names.
    numbered = all(len(r) == len(header) + 1 and r[0] == str(n) for n, r in enumerate(body, 1))
    if body and numbered and ("spaces" in grid.kind or "tabs" in grid.kind):
        header = ["", *header]

    def rows() -> Iterator[Cells]:
        return rows_after(grid, skipped)

    return Sheet(grid.path, grid.kind, header, rows, Notation(grid.path, rows, mark))
