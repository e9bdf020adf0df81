"""What was painted in a period, as a cell of a run's CSV.

A cell such as `2@3-5:7 0@9:9` gives colour 2 to columns 3 to 5 of row 7, and then empties a site.
A word such as `60x30` is the size of the picture for the words that follow.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from engine.interface.configuration import Stroke
from engine.interface.errors import InputError, quoted

COLUMN = "painted_sites"
_SITES = re.compile(
    r"(?P<colour>\d{1,3})@(?P<first>\d{1,4})(?:-(?P<last>\d{1,4}))?:(?P<row>\d{1,4})"
)
_SIZE = re.compile(r"(?P<width>[1-9]\d{0,3})x(?P<height>[1-9]\d{0,3})", re.IGNORECASE)


@dataclass
class _RowSegment:
    """Sites that lie side by side in one row."""

    first_column: int
    last_column: int
    row: int


def as_cell(strokes: Iterable[Stroke]) -> str | None:
    """Returns the cell for the strokes of one period, or None if there are none."""
    words: list[str] = []
    for stroke in strokes:
        words.extend(_words_of(stroke))
    return " ".join(words) or None


def _words_of(stroke: Stroke) -> Iterator[str]:
    if stroke.size:
        width, height = stroke.size
        yield f"{width}x{height}"

    for segment in _row_segments(stroke.sites):
        columns = str(segment.first_column)
        if segment.last_column > segment.first_column:
            columns += f"-{segment.last_column}"
        yield f"{stroke.colour}@{columns}:{segment.row}"


def _row_segments(sites: Iterable[tuple[int, int]]) -> list[_RowSegment]:
    """Joins each site to the one before it, if it is the next to the right. The order is kept."""
    segments: list[_RowSegment] = []
    for x, y in sites:
        if segments and segments[-1].row == y and segments[-1].last_column == x - 1:
            segments[-1].last_column = x
        else:
            segments.append(_RowSegment(first_column=x, last_column=x, row=y))
    return segments


def from_cell(cell: str, period: int, colour_count: int) -> Iterator[Stroke]:
    """Yields the strokes in the cell of this period.

    Raises InputError for a word that cannot be read, or whose colour the model does not have.
    """
    size = None
    for word in cell.split():
        size_match = _SIZE.fullmatch(word)
        if size_match:
            size = (int(size_match["width"]), int(size_match["height"]))
            continue

        match = _SITES.fullmatch(word)
        if match is None or int(match["colour"]) > colour_count:
            raise InputError(
                f"{COLUMN} has {quoted(word)} in period {period}, which is not a stroke: "
                f"write COLOUR@COLUMN:ROW, with a colour from 0 to {colour_count}"
            )
        first_column = int(match["first"])
        last_column = int(match["last"] or match["first"])
        row = int(match["row"])
        sites = tuple((column, row) for column in range(first_column, last_column + 1))
        yield Stroke(period, int(match["colour"]), sites, size)
