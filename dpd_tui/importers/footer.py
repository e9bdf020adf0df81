"""The rows of Mean, SD and the like that people put under their runs."""

import itertools
import re
from collections.abc import Callable, Iterator

import numpy as np

from dpd_tui.importers.numbers import is_number
from dpd_tui.importers.rows import Cells
from engine.interface.types import Array

_TAIL_ROWS, _MOST_ROWS = 100, 12
_OPENERS = {"mean", "average", "avg", "median", "total"}
_WORDS = {
    *_OPENERS,
    *("sd", "st", "std", "stdev", "stddev", "dev", "standard", "deviation", "var", "variance"),
    *("se", "sem", "err", "error", "ci", "min", "minimum", "max", "maximum", "sum", "count", "n"),
    *("25%", "50%", "75%", "95%"),
}


def _label(row: Cells) -> str:
    return next(filter(None, map(str.strip, row)), "").casefold().rstrip(":.")


def start_by_labels(labels: list[str]) -> int:
    """Levels of a parameter would repeat. After Mean, any further label is a summary too."""
    start = len(labels)
    for place in reversed(range(len(labels))):
        label = labels[place]
        if labels.count(label) > 1 or is_number(label):
            break
        known = set(re.split(r"[ ._]+", label)) <= _WORDS and place == start - 1
        if known or (label in _OPENERS and len(labels) - place <= _MOST_ROWS):
            start = place
    return start


def _start_by_numbering(rows: list[Cells], column: int) -> int:
    """Where a column that numbers the runs stops doing so, whatever the language."""
    numbered = [column < len(row) and is_number(row[column]) for row in rows]
    count = sum(numbered)
    stops = count >= max(2, len(rows) - _MOST_ROWS) and all(numbered[:count])
    return count if stops else len(rows)


def without_footer(
    rows: Iterator[Cells],
    is_data: Callable[[Cells], bool],
    numbering: int | None,
    footer: list[str],
) -> Iterator[Cells]:
    """The labels of the rows that are left out go to `footer`."""
    tail = list(itertools.islice(rows, _TAIL_ROWS))
    while more := list(itertools.islice(rows, _TAIL_ROWS)):
        tail += more
        yield from tail[:-_TAIL_ROWS]
        tail = tail[-_TAIL_ROWS:]
    tail = list(filter(is_data, tail))
    labels = [_label(row) for row in tail]
    start = start_by_labels(labels)
    if numbering is not None:
        start = min(start, _start_by_numbering(tail, numbering))
    footer += labels[start:]
    yield from tail[:start]


def unlabelled_mean(values: Array) -> float | None:
    """One of the last three values that is the mean of those above it. Chance gives 1 in 200."""
    for place in range(max(3, len(values) - 3), len(values)):
        above = values[:place]
        if np.abs(values[place] - above.mean()) < above.std() / 500:
            return float(values[place])
    return None
