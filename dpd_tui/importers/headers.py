"""Finds a table's header among titles, blank rows and preambles, and checks that it fits."""

import itertools
from collections.abc import Iterator
from pathlib import Path

from dpd_tui.importers.numbers import BLANKS, is_number
from dpd_tui.importers.rows import HEAD_ROWS, Cells, Rows, commonest_width, has_hint, trimmed
from engine.interface.errors import InputError

_MOST_QUOTED_CHARACTERS = 60


def find_header_row(head: list[Cells], hints: set[str]) -> int | None:
    """Returns the header's index in the head of a file, or None if the file has no header.

    A wide row with an expected name is the header. Failing that, the header is the widest row
    above the first row of data, and the lowest of several that are wide enough.
    """
    width, _ = commonest_width(head)

    hinted = [index for index, row in enumerate(head) if has_hint(row, hints)]
    if hinted:
        widest = max(hinted, key=lambda index: len(head[index]))
        if len(head[widest]) >= width - 1:  # R writes no heading over its row names
            return widest

    pandas_header = ["", *map(str, range(width - 1))]  # pandas numbers columns that have no name
    if head[0] == pandas_header:
        return 0

    rows_above = head[: _first_data_row(head, width)]
    candidates = [index for index, row in enumerate(rows_above) if not _has_no_names(row)]
    return max(reversed(candidates), key=lambda index: min(width, len(head[index])), default=None)


def _first_data_row(head: list[Cells], width: int) -> int:
    """Returns the index of the first row of full width that holds a number and is no header."""
    rows_with_numbers = (
        index for index, row in enumerate(head) if len(row) >= width and any(map(is_number, row))
    )
    first = next(rows_with_numbers, 1)

    rows_below = head[first + 1 :]
    if rows_below and _has_word_over_numbers(head[first], rows_below):
        has_wide_row_above = any(len(row) >= width for row in head[:first])
        if not has_wide_row_above:
            return first + 1  # it is a header with a number among its names
    return first


def _has_word_over_numbers(row: Cells, rows_below: list[Cells]) -> bool:
    """Returns whether a row has a word in some column that holds only numbers below it."""
    for column, cell in enumerate(row):
        if is_number(cell) or cell.casefold() in BLANKS:
            continue
        if all(column < len(below) and is_number(below[column]) for below in rows_below):
            return True
    return False


def _has_no_names(row: Cells) -> bool:
    """Returns whether a row holds only missing values and errors such as `<EngineException>`."""
    return all(cell.casefold() in BLANKS or cell.startswith("<") for cell in row)


def fit_header(file: Rows, header: Cells, rows: Iterator[Cells]) -> Cells:
    """Returns the header with any names joined again that were split inside their brackets.

    Raises InputError if it is still wider than all of the first `rows`, since it would then put
    names over the wrong cells.
    """
    data_rows = (row for row in rows if trimmed(row) and trimmed(row) != header)
    widest_row = max(itertools.islice(data_rows, HEAD_ROWS), key=len, default=header)
    if not file.separator:
        return header

    names = _join_bracketed_names(header, file.separator)
    if len(names) > len(widest_row):
        raise too_few_cells_error(file.path, names, widest_row)
    return names


def _join_bracketed_names(header: Cells, separator: str) -> Cells:
    """Joins each cell that leaves a bracket open to the next one, if all brackets then close.

    GAMA heads a column with its expression, such as max(a,b), and quotes nothing.
    """
    names: Cells = []
    for cell in header:
        if names and _has_open_bracket(names[-1]):
            names[-1] += separator + cell
        else:
            names.append(cell)
    return header if _has_open_bracket(names[-1]) else names


def _has_open_bracket(name: str) -> bool:
    opening = sum(map(name.count, "([{"))
    closing = sum(map(name.count, ")]}"))
    return opening > closing


def start_of_row(row: Cells) -> str:
    """Returns the first cells of a row, as a message shows them."""
    return " | ".join(row)[:_MOST_QUOTED_CHARACTERS]


def too_few_cells_error(path: Path, header: Cells, row: Cells) -> InputError:
    """Returns the error for a row that is too short to be matched with the header."""
    return InputError(
        f"{path} is ambiguous: its header has {len(header)} cells, and the row that starts "
        f"{start_of_row(row)} has {len(row)}. Give each row a cell for each column, and put "
        "quotes around a name that holds the separator"
    )
