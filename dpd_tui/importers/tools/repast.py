"""Reads the files of Repast Simphony's file sinks.

The user chooses the order of their columns. The parameters of each run are in a second file, the
parameter map, which for `a.csv` is named `a.batch_param_map.csv`.
"""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from dpd_tui.importers.dataset import FileLayout
from dpd_tui.importers.rows import Cells, Rows, open_rows
from dpd_tui.importers.sheet import Sheet, plain_sheet
from engine.interface.errors import InputError

# Matches each cell of a line such as "run: 1;x: 10,5", and captures its name and its value.
# A value ends only before the next name or at the line's end, so it may have a decimal comma.
_NAMED_CELL = re.compile(r"([^:,;\t]{1,200}): (.{0,400}?)(?:[,;\t](?=[^:,;\t]{1,200}: )|[,;]?$)")
_LINES_CHECKED = 3


def _names_and_values(line: str) -> tuple[Cells, Cells]:
    """Returns the names and the values in a line of cells that are written as `name: value`."""
    cells = _NAMED_CELL.findall(line.strip())
    names = [name.strip() for name, _ in cells]
    values = [value.strip() for _, value in cells]
    return names, values


def read_named_lines(file: Rows) -> Rows | None:
    """Returns the rows of a file in the sink's format `line`, or None for any other file.

    That format has no header. Each cell is written as `name: value`.
    """
    first_lines = itertools.islice(file.filled_lines(), _LINES_CHECKED)
    names_by_line = [_names_and_values(line)[0] for line in first_lines]
    if len(names_by_line) < 2:
        return None
    header = names_by_line[0]
    if not header or any(names != header for names in names_by_line):
        return None

    def rows() -> Iterator[Cells]:
        yield header
        for line_number, line in enumerate(file.lines(), 1):
            names, values = _names_and_values(line)
            if names and names != header:
                raise InputError(
                    f"line {line_number} of {file.path} does not have the same names as the "
                    "first line"
                )
            yield values

    return Rows(file.path, "lines of name: value", rows)


def _join_parameter_map(sheet: Sheet, map_path: Path, mark: str | None) -> Sheet:
    """Returns the sheet with each run's parameters from the parameter map added to its rows."""
    parameter_map = plain_sheet(open_rows(map_path, ["run"]), ["run"], mark)
    run_in_map = parameter_map.column("run")
    run_in_sheet = sheet.column("run")
    new_columns = [
        column
        for column, name in enumerate(parameter_map.header)
        if sheet.find(name) is None and "batchconstants" not in name.casefold()
    ]

    parameters_of_run = {}
    for row in parameter_map.records():
        run = row[run_in_map].strip()
        parameters_of_run[run] = [
            parameter_map.notation.normalise(row[column]) for column in new_columns
        ]
    unknown_parameters = [""] * len(new_columns)

    def rows() -> Iterator[Cells]:
        for row in sheet.records():
            yield row + parameters_of_run.get(row[run_in_sheet].strip(), unknown_parameters)

    header = sheet.header + [parameter_map.header[column] for column in new_columns]
    layout = FileLayout(
        run=sheet.find_all("run"),
        period=sheet.find_all("tick") or None,
        agent=sheet.find("ID"),
        parameters=range(len(sheet.header), len(header)),
        is_certain=True,
    )
    kind = f"Repast Simphony, with {map_path.name}"
    return replace(sheet, kind=kind, header=header, rows=rows, layout=layout)


def read(sheet: Sheet, mark: str | None) -> Sheet | None:
    """Returns the sheet with Repast's layout and parameters, or None if it is not from Repast.

    Without a parameter map beside it, a sheet that has Repast's usual columns gets a warning.
    """
    run = sheet.find_all("run")
    if not run:
        return None

    map_path = sheet.path.with_name(f"{sheet.path.stem}.batch_param_map{sheet.path.suffix}")
    if map_path.is_file():
        return _join_parameter_map(sheet, map_path, mark)
    if not sheet.find_all("tick", "random_seed"):
        return None

    layout = FileLayout(
        run=run,
        period=sheet.find_all("tick") or None,
        # Another tool's `id` may number its rows, so only Repast's exact spelling counts here.
        agent=sheet.header.index("ID") if "ID" in sheet.header else None,
    )
    remark = (
        f"if it is from Repast, {map_path.name} is not beside it, so its parameters are unknown"
    )
    return replace(sheet, layout=layout, remarks=[remark])
