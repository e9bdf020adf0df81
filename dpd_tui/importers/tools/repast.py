"""Repast Simphony's file sinks. The user orders their columns; a second file has the parameters."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from dpd_tui.importers.dataset import FileLayout
from dpd_tui.importers.rows import Cells, Rows, open_rows
from dpd_tui.importers.sheet import Sheet, plain_sheet
from engine.interface.errors import InputError

_NAMED_CELL = re.compile(r"([^:,;\t]{1,200}): (.{0,400}?)(?:[,;\t](?=[^:,;\t]{1,200}: )|[,;]?$)")


def _joined(sheet: Sheet, sibling: Path, layout: FileLayout, mark: str | None) -> Sheet:
    table = plain_sheet(open_rows(sibling, ["run"]), ["run"], mark)
    key, run = table.column("run"), sheet.column("run")
    kept = [
        n
        for n, name in enumerate(table.header)
        if sheet.find(name) is None and "batchconstants" not in name.casefold()
    ]
    by_run = {
        row[key].strip(): [table.notation.normal(row[n]) for n in kept] for row in table.records()
    }
    unknown, width = [""] * len(kept), len(sheet.header)
    return replace(
        sheet,
        kind=f"Repast Simphony, with {sibling.name}",
        header=sheet.header + [table.header[n] for n in kept],
        rows=lambda: (row + by_run.get(row[run].strip(), unknown) for row in sheet.records()),
        layout=replace(layout, parameters=range(width, width + len(kept)), sure=True),
    )


def _named_cells(line: str) -> list[tuple[str, str]]:
    return [(name.strip(), value.strip()) for name, value in _NAMED_CELL.findall(line.strip())]


def named_lines(file: Rows) -> Rows | None:
    """The sink's format `line`, in which each cell is written as `name: value`."""
    first = [_named_cells(line) for line in itertools.islice(filter(str.strip, file.lines()), 3)]
    headers = {tuple(name for name, _ in cells) for cells in first}
    if len(first) < 2 or len(headers) > 1 or not (header := list(headers.pop())):
        return None

    def rows() -> Iterator[Cells]:
        yield header
        for number, line in enumerate(file.lines(), 1):
            if (cells := _named_cells(line)) and [name for name, _ in cells] != header:
                raise InputError(f"line {number} of {file.path} has other names than the first")
            yield [value for _, value in cells]

    return Rows(file.path, "lines of name: value", rows)


def read(sheet: Sheet, mark: str | None) -> Sheet | None:
    path, run = sheet.path, sheet.find_all("run")
    sibling = path.with_name(f"{path.stem}.batch_param_map{path.suffix}")
    if not run or not (sibling.is_file() or sheet.find_all("tick", "random_seed")):
        return None
    layout = FileLayout(run, sheet.find_all("tick") or None)
    if sibling.is_file():
        return _joined(sheet, sibling, replace(layout, agent=sheet.find("ID")), mark)
    remark = f"if it is from Repast, {sibling.name} is not beside it, so its parameters are unknown"
    agent = sheet.header.index("ID") if "ID" in sheet.header else None
    return replace(sheet, layout=replace(layout, agent=agent), remarks=[remark])
