"""Opens any tool's file as a table with a row for each run, or for each run and period."""

from collections.abc import Sequence
from pathlib import Path

from dpd_tui.importers.dataset import Dataset
from dpd_tui.importers.rows import open_rows
from dpd_tui.importers.sheet import plain_sheet
from dpd_tui.importers.tools import (
    agentpy,
    agents_jl,
    behaviorspace,
    gama,
    mesa,
    netlogo,
    nlrx,
    own_exports,
    r,
    repast,
)

# The tools that are known by their header alone. Those with the most particular header come first.
_TOOLS_KNOWN_BY_HEADER = (own_exports, nlrx, behaviorspace, mesa, agentpy, agents_jl, gama)


def with_tool_layout(dataset: Dataset) -> Dataset:
    """Returns the dataset with the layout of the tool that wrote it, if its header shows that."""
    if dataset.layout.is_certain:
        return dataset
    for tool in _TOOLS_KNOWN_BY_HEADER:
        with_layout: Dataset | None = tool.recognise(dataset)
        if with_layout is not None:
            return with_layout
    return mesa.mark_if_possibly_stacked(dataset)


def open_dataset(path: Path, names: Sequence[str], mark: str | None = None) -> Dataset:
    """Opens a file of results, and finds its format and its header.

    `names` are columns that the caller expects. `mark` is the decimal mark, if the user has
    stated it.
    """
    file = open_rows(path, [*names, behaviorspace.RUN_NUMBER])
    netlogo.refuse_exports(file)

    # Each tool's function returns None for a file that is not in its format.
    file = repast.read_named_lines(file) or r.read_one_column(file) or file
    sheet = behaviorspace.read(file, mark) or plain_sheet(file, names, mark)
    sheet = r.with_row_names(file, sheet) or sheet
    sheet = repast.read(sheet, mark) or sheet
    return with_tool_layout(sheet)
