"""Any tool's file as a table with a row for each run, or for each run and period."""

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
    ours,
    r,
    repast,
)

# The most particular signatures come first.
_BY_COLUMNS = (ours, nlrx, behaviorspace, mesa, agentpy, agents_jl, gama)


def recognised(sheet: Dataset) -> Dataset:
    """With what its tool says of its columns, if they are those of a tool."""
    if sheet.layout.sure:
        return sheet
    found = next(filter(None, (tool.recognise(sheet) for tool in _BY_COLUMNS)), None)
    return found or mesa.maybe_stacked(sheet)


def open_dataset(path: Path, names: Sequence[str], mark: str | None = None) -> Dataset:
    """`names` are columns that the caller hopes for."""
    file = open_rows(path, [*names, behaviorspace.RUN_NUMBER])
    netlogo.refuse_exports(file)
    file = repast.named_lines(file) or r.one_column(file) or file
    sheet = behaviorspace.read(file, mark) or plain_sheet(file, names, mark)
    sheet = r.read(file, sheet) or sheet
    return recognised(repast.read(sheet, mark) or sheet)
