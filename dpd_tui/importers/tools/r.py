"""R's write.table, whose header has no cell above the row names."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from dpd_tui.importers.numbers import is_number
from dpd_tui.importers.roles import is_counter
from dpd_tui.importers.rows import HEAD_ROWS, Cells, Rows
from dpd_tui.importers.sheet import Sheet

# A comma after a name without quotes may be a decimal one.
_NAME_AND_NUMBER = re.compile(r'("[^"]*"|\d+)(?:[ \t;]|(?<="),)(NA|-?\d[\d.,eE+-]*)')


def _numbered(names: list[str]) -> bool:
    return names == [str(number) for number in range(1, len(names) + 1)]


def one_column(file: Rows) -> Rows | None:
    """Its header is one cell, so the separator shows only in the rows."""
    lines = [line.strip() for line in itertools.islice(filter(str.strip, file.lines()), HEAD_ROWS)]
    found = [_NAME_AND_NUMBER.fullmatch(line) for line in lines[1:]]
    named = [each[1] for each in found if each]
    if len(named) < max(2, len(found)) or not re.fullmatch(r'"[^"]*"|[\w.]+', lines[0]):
        return None
    if not (_numbered(named) or all(name.startswith('"') for name in named)):
        return None

    def rows() -> Iterator[Cells]:
        yield ["", lines[0].strip('"')]
        for line in itertools.islice(filter(str.strip, file.lines()), 1, None):
            cells = _NAME_AND_NUMBER.fullmatch(line.strip())
            yield [cells[1].strip('"'), cells[2]] if cells else ["", line]

    return Rows(file.path, "one column, as from R", rows)


def read(file: Rows, sheet: Sheet) -> Sheet | None:
    body = list(itertools.islice(filter(sheet.is_data, sheet.rows()), HEAD_ROWS))
    names, width = [row[0] for row in body], len(sheet.header)
    if not file.separator or not body or len(set(names)) < len(names):
        return None
    if any(len(row) <= width or any(map(str.strip, row[width + 1 :])) for row in body):
        return None
    # The extra cell could also come of a decimal comma, or of a separator that ends each line.
    # But R alone quotes a row's name and not its numbers.
    quoted = re.compile(rf'"[^"]*"{re.escape(file.separator)}(.*{re.escape(file.separator)})?[-\d]')
    by_r = any(quoted.match(line) for line in itertools.islice(file.lines(), HEAD_ROWS))
    filled = any(row[width].strip() for row in body)
    # Without quotes, the header may as well lack its last name as its first.
    like_names = _numbered(names) or not any(map(is_number, names))
    unquoted = like_names and file.separator != "," and not is_counter(sheet.header[0])
    if (filled and (by_r or unquoted)) or (by_r and all(name.isdecimal() for name in names)):
        return replace(sheet, kind=f"{sheet.kind}, as from R", header=["", *sheet.header])
    return None
