"""Finds the rows of Mean, SD and the like that people put under their runs."""

import itertools
import re
from collections.abc import Callable, Iterator

import numpy as np

from dpd_tui.importers.numbers import is_number
from dpd_tui.importers.rows import Cells
from engine.interface.types import Array

TAIL_ROWS = 100
"""How many rows at the end of a table are searched for a footer."""

_MOST_FOOTER_ROWS = 12

# These labels open a footer: the rows under them are summaries too, whatever they are called.
_OPENING_LABELS = {"mean", "average", "avg", "median", "total"}
_SUMMARY_WORDS = {
    *_OPENING_LABELS,
    *("sd", "st", "std", "stdev", "stddev", "dev", "standard", "deviation", "var", "variance"),
    *("se", "sem", "err", "error", "ci", "min", "minimum", "max", "maximum", "sum", "count", "n"),
    *("25%", "50%", "75%", "95%"),
}

# Matches what stands between the words of a label, such as the ". " in "std. error".
_WORD_BREAK = re.compile(r"[ ._]+")

# A mean without a label is looked for among the last few values, and must have a few above it.
_LAST_VALUES_CHECKED = 3
_LEAST_VALUES_ABOVE = 3
# It must lie within one part in this many of their standard deviation.
_PARTS_OF_SD = 500


def _label_of(row: Cells) -> str:
    """Returns a row's first filled cell in lower case, without a colon or full stop at its end."""
    filled_cells = filter(None, map(str.strip, row))
    return next(filled_cells, "").casefold().rstrip(":.")


def footer_start_by_labels(labels: list[str]) -> int:
    """Returns the index of the first row of summaries, or the number of rows if there is none.

    `labels` has the lower-case label of each of a table's last rows. A label that repeats is no
    summary: it is a parameter's value, as `min` and `max` can be.
    """
    start = len(labels)
    for index in reversed(range(len(labels))):
        label = labels[index]
        if labels.count(label) > 1 or is_number(label):
            break

        names_a_summary = set(_WORD_BREAK.split(label)) <= _SUMMARY_WORDS
        extends_footer = names_a_summary and index == start - 1
        opens_footer = label in _OPENING_LABELS and len(labels) - index <= _MOST_FOOTER_ROWS
        if extends_footer or opens_footer:
            start = index
    return start


def _footer_start_by_numbering(rows: list[Cells], column: int) -> int:
    """Returns the index at which a column stops numbering the runs, or the number of rows.

    This finds a footer in any language, and one that has no labels.
    """
    is_numbered = [column < len(row) and is_number(row[column]) for row in rows]
    run_count = sum(is_numbered)
    has_enough_runs = run_count >= max(2, len(rows) - _MOST_FOOTER_ROWS)
    if has_enough_runs and all(is_numbered[:run_count]):
        return run_count
    return len(rows)


def without_footer(
    rows: Iterator[Cells],
    is_data: Callable[[Cells], bool],
    numbering: int | None,
    footer: list[str],
) -> Iterator[Cells]:
    """Yields the rows up to the footer, and adds the labels of the footer's rows to `footer`.

    `numbering` is a column in which every run has a number, if there is one. The last rows are
    held back until the table ends, so `footer` is complete only when all rows have been taken.
    """
    tail = list(itertools.islice(rows, TAIL_ROWS))
    while next_rows := list(itertools.islice(rows, TAIL_ROWS)):
        tail += next_rows
        yield from tail[:-TAIL_ROWS]
        tail = tail[-TAIL_ROWS:]

    tail = list(filter(is_data, tail))
    labels = [_label_of(row) for row in tail]
    start = footer_start_by_labels(labels)
    if numbering is not None:
        start = min(start, _footer_start_by_numbering(tail, numbering))

    footer.extend(labels[start:])
    yield from tail[:start]


def find_unlabelled_mean(values: Array) -> float | None:
    """Returns one of the last three values that is the mean of those above it, if there is one.

    Among independent runs, chance gives such a value about once in 200 times.
    """
    first_checked = max(_LEAST_VALUES_ABOVE, len(values) - _LAST_VALUES_CHECKED)
    for index in range(first_checked, len(values)):
        above = values[:index]
        if np.abs(values[index] - above.mean()) < above.std() / _PARTS_OF_SD:
            return float(values[index])
    return None
