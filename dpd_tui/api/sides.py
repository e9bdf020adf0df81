"""Turns what a user passes to `compare` as one side into data that a comparison can read."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from dpd_tui.api.arguments import load_model
from dpd_tui.api.values import as_list, as_texts, tidy, wrong_type
from dpd_tui.comparisons.reading import SideInput
from dpd_tui.importers.dataset import BARE_COLUMN
from dpd_tui.importers.formats import with_tool_layout
from dpd_tui.importers.typed import from_columns
from dpd_tui.published.target_files import ReportedMeasure
from engine.interface.parameters import format_value
from engine.loading.program import is_model


def parse_side(name: str, side: object, measures: Sequence[str]) -> SideInput:
    """Returns a side as a text, a summary, a dataset or a model.

    `name` is that of the argument, a or b. A dict of single values, such as a mean and an sd, is a
    summary, and a dict of lists is a table of runs. A pandas Series is taken to hold the first of
    the `measures`.
    """
    if isinstance(side, str | os.PathLike):
        return os.fsdecode(side)

    if isinstance(side, type) and is_model(side):
        model = load_model(side)
        assert model is not None
        return model

    if isinstance(side, Mapping):
        columns = {key: as_list(name, cells) for key, cells in side.items()}
        is_summary = all(len(column) < 2 for column in columns.values())
        if is_summary:
            return ReportedMeasure.of(side.items())
    elif not isinstance(side, Iterable) or isinstance(side, bytes | bytearray):
        raise wrong_type(name, "a file's name, rows, a DataFrame or numbers", side)
    elif hasattr(side, "reset_index"):  # pandas need not be installed, so its types are not named
        columns = _columns_of_pandas(side, measures)
    else:
        columns = _columns_of_rows(as_list(name, side))
    return with_tool_layout(from_columns(columns))


def assignments(values: object) -> list[str]:
    """Returns texts such as "reward=2" for the keyword `set`, which may also be a dict."""
    if isinstance(values, Mapping):
        return [f"{name}={format_value(tidy(value))}" for name, value in values.items()]
    return list(as_texts("set", values))


def _columns_of_rows(items: Sequence[object]) -> dict[Any, Any]:
    """Returns the columns that the first row has. A bare number counts as a row of one cell."""
    rows = [item if isinstance(item, Mapping) else {BARE_COLUMN: item} for item in items]
    keys = list(rows[0]) if rows else []
    if not keys:
        keys = [BARE_COLUMN]

    columns = {}
    for key in keys:
        columns[key] = [row.get(key) for row in rows]
    return columns


def _columns_of_pandas(data: Any, measures: Sequence[str]) -> dict[Any, Any]:
    """Returns the columns of a DataFrame or a Series, with its index if that means anything."""
    if hasattr(data, "columns"):
        frame = data
    else:
        frame = data.to_frame(measures[0] if measures else "value")

    # An index that has a name, or is made of words, tells runs, periods or points apart.
    # Its first label is enough to tell words from numbers.
    is_numbered = all(isinstance(label, int) for label in frame.index[:1].tolist())
    only_counts_rows = is_numbered and not any(frame.index.names)
    frame = frame.reset_index(drop=only_counts_rows)

    columns = {key: column.to_numpy() for key, column in frame.items()}
    return columns or {BARE_COLUMN: []}
