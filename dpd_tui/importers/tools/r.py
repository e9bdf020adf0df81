"""Reads the files of R's write.table, whose header has no cell above the row names."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace

from dpd_tui.importers.numbers import is_number
from dpd_tui.importers.roles import is_counter
from dpd_tui.importers.rows import HEAD_ROWS, Cells, Rows
from dpd_tui.importers.sheet import Sheet

# Matches a row's name and its only value, and captures both: "a" 10, "7",NA or 3;1,5.
# A comma separates them only after a quote, since in 3,10 it may be a decimal comma.
_NAME_AND_NUMBER = re.compile(r'("[^"]*"|\d+)(?:[ \t;]|(?<="),)(NA|-?\d[\d.,eE+-]*)')

# Matches a header of one name, with quotes or without: "wolf count" or wolf.count.
_SINGLE_HEADING = re.compile(r'"[^"]*"|[\w.]+')


def _count_from_one(names: list[str]) -> bool:
    """Returns whether the names are 1, 2, 3 and so on, as R's row names are by default."""
    return names == [str(number) for number in range(1, len(names) + 1)]


def _is_one_named_column(lines: list[str]) -> bool:
    """Returns whether the lines are one heading, and then row names with a number each."""
    row_names = []
    for line in lines[1:]:
        match = _NAME_AND_NUMBER.fullmatch(line)
        if not match:
            return False
        row_names.append(match[1])

    if len(row_names) < 2 or not _SINGLE_HEADING.fullmatch(lines[0]):
        return False
    return _count_from_one(row_names) or all(name.startswith('"') for name in row_names)


def read_one_column(file: Rows) -> Rows | None:
    """Returns the rows of a single column with row names, or None for any other file.

    Its header is one cell, so the separator shows only in the rows.
    """
    first_lines = [line.strip() for line in itertools.islice(file.filled_lines(), HEAD_ROWS)]
    if not _is_one_named_column(first_lines):
        return None
    heading = first_lines[0].strip('"')

    def rows() -> Iterator[Cells]:
        yield ["", heading]
        for line in itertools.islice(file.filled_lines(), 1, None):
            match = _NAME_AND_NUMBER.fullmatch(line.strip())
            if match:
                yield [match[1].strip('"'), match[2]]
            else:
                yield ["", line]

    return Rows(file.path, "one column, as from R", rows)


def _has_one_extra_cell(row: Cells, width: int) -> bool:
    """Returns whether a row has one cell more than the header, and only empty ones after that."""
    return len(row) > width and not any(map(str.strip, row[width + 1 :]))


def _quotes_names_but_not_numbers(file: Rows) -> bool:
    """Returns whether some line begins with a cell in quotes, and has a number without them."""
    separator = re.escape(file.separator)
    # With commas, this matches the start of "a",10 and of "a","low",-3.
    quoted_name_then_number = re.compile(rf'"[^"]*"{separator}(.*{separator})?[-\d]')
    first_lines = itertools.islice(file.lines(), HEAD_ROWS)
    return any(quoted_name_then_number.match(line) for line in first_lines)


def with_row_names(file: Rows, sheet: Sheet) -> Sheet | None:
    """Returns the sheet with an empty heading over R's row names, or None if it has none.

    Each row then has one cell more than the header. That cell could also come of a decimal
    comma, or of a separator that ends each line, so it takes more evidence than that.
    """
    rows = list(itertools.islice(filter(sheet.is_data, sheet.rows()), HEAD_ROWS))
    row_names = [row[0] for row in rows]
    width = len(sheet.header)
    if not file.separator or not rows or len(set(row_names)) < len(row_names):
        return None
    if not all(_has_one_extra_cell(row, width) for row in rows):
        return None

    is_extra_cell_filled = any(row[width].strip() for row in rows)
    if _quotes_names_but_not_numbers(file):  # only R does that
        has_row_names = is_extra_cell_filled or all(name.isdecimal() for name in row_names)
    else:
        # Without quotes, the header may as well lack its last name as its first.
        look_like_names = _count_from_one(row_names) or not any(map(is_number, row_names))
        has_row_names = (
            is_extra_cell_filled
            and look_like_names
            and file.separator != ","
            and not is_counter(sheet.header[0])
        )

    if not has_row_names:
        return None
    return replace(sheet, kind=f"{sheet.kind}, as from R", header=["", *sheet.header])
