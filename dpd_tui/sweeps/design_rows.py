"""Reads a design that lists its points one by one, from a file or from Python."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

from dpd_tui.importers.numbers import BLANKS, decimal_mark
from dpd_tui.importers.rows import open_rows
from dpd_tui.importers.sheet import Sheet, parameter_cell, plain_sheet
from dpd_tui.output.tables.columns import column_name
from dpd_tui.published.figure import Target
from dpd_tui.published.target_files import PRESETS, parameters_of_row
from dpd_tui.published.targets import built_in_name, find_target
from engine.interface import interventions
from engine.interface.description import Description
from engine.interface.errors import InputError, errors_about, lookup, normalise_name, quoted
from engine.interface.parameters import Parameter, Value, Values
from engine.store.design import MAX_POINTS
from engine.store.options import Options

_NamedCells: TypeAlias = list[tuple[str, str]]
"""A row's cells, each after its column's heading. A file may have the same heading twice."""

_REMARK_COLUMNS = ("label", "note", "notes", "remark", "remarks", "comment", "comments")
"""Columns that are meant for people, and are ignored."""

_FLAGS_OVERRULED_BY_COLUMN = {
    "setting": ["setting"],
    "reading": ["reading", "variant"],
    "variant": ["variant"],
    "switches": ["variant"],
}


def points_of(
    options: Options, rows: Iterable[Mapping[str, str] | _NamedCells], design_name: str
) -> list[Values]:
    """Returns the values that each row sets. Errors call the design by its `design_name`."""
    first_rows = list(itertools.islice(rows, MAX_POINTS + 1))
    if len(first_rows) > MAX_POINTS:
        raise InputError(f"{design_name} is past the limit of {MAX_POINTS:,} points", "design")
    if not first_rows:
        raise InputError(f"{design_name} has no rows", "design")

    model = options.base().model
    points = []
    for number, row in enumerate(first_rows, 1):
        named_cells = row.items() if isinstance(row, Mapping) else row
        try:
            points.append(_parse_row(model, options, named_cells))
        except InputError as error:
            raise InputError(f"point {number} of {design_name}: {error}", "design") from None
    return points


def _parse_row(
    model: Description, options: Options, named_cells: Iterable[tuple[str, str]]
) -> Values:
    """Returns the values that one row of a design sets."""
    cells: dict[str, str] = {}
    intervention_cells: _NamedCells = []
    for heading, cell in named_cells:
        if _is_remark_column(model, heading):
            continue
        if interventions.is_intervention(model, heading):
            intervention_cells.append((heading, cell))
            continue
        name = lookup(heading, [*model.by_name, *PRESETS], "column")
        _check_overrules_no_flag(name, options)

        parameter = model.by_name.get(name)
        key = column_name(name) if parameter else name
        if key in cells:
            raise InputError(f"it has two columns named {name}")
        cells[key] = _fill_in_blank(cell, name, parameter)

    values, _ = parameters_of_row(model, cells, filled=cells)
    return {**values, **_parse_interventions(model, intervention_cells)}


def _parse_interventions(model: Description, named_cells: _NamedCells) -> dict[str, Value]:
    """Returns the interventions of one row. An empty cell stands for no change."""
    values = {}
    names = set()
    for heading, cell in named_cells:
        parameter = interventions.parameter_named(model, heading)
        if parameter.name in names:
            raise InputError(f"it has two columns named {parameter.name}")
        names.add(parameter.name)

        is_optional = getattr(parameter, "optional", False)
        is_a_value = cell in parameter.options or (is_optional and cell.casefold() == "none")
        if is_a_value or cell.casefold() not in BLANKS:
            values[parameter.name] = parameter.parse(cell)
        elif is_optional:
            raise InputError(
                f"its {parameter.name} is empty, which could mean none or no change: write none, "
                "or the value that is to stay"
            )
    return values


def _is_remark_column(model: Description, heading: str) -> bool:
    """Returns whether a column holds remarks. It does not if a parameter has the same name."""
    name = normalise_name(heading)
    return name in _REMARK_COLUMNS and name not in map(normalise_name, model.by_name)


def _check_overrules_no_flag(column: str, options: Options) -> None:
    """Raises InputError if a column would override a flag that the user has given."""
    for flag in _FLAGS_OVERRULED_BY_COLUMN.get(column, ()):
        if getattr(options, flag) is not None:
            raise InputError(f"its column {column} would overrule --{flag}: drop one of the two")


def _fill_in_blank(cell: str, column: str, parameter: Parameter | None) -> str:
    """Returns the cell, or `none` for a blank one. Raises InputError if that is not allowed."""
    if cell.casefold() not in BLANKS:
        return cell
    if parameter and cell in parameter.options:  # a choice may really be called NA
        return cell
    if getattr(parameter, "optional", False):
        return "none"

    content = quoted(cell) if cell else "empty"
    raise InputError(f"its {column} is {content}: write a value")


def _open_sheet(path: Path, likely_headings: Sequence[str], decimal: str | None) -> Sheet:
    """Opens a design's file. The likely headings help to find its header and its separator."""
    rows = open_rows(path, likely_headings)
    return plain_sheet(rows, likely_headings, decimal_mark(decimal))


def _named_cells_by_row(sheet: Sheet) -> Iterator[_NamedCells]:
    """Yields the cells of each row, without those of unnamed columns that do no harm."""
    for record in sheet.records():
        named_cells = []
        for index, (heading, cell) in enumerate(zip(sheet.header, record, strict=True)):
            # A first column without a name numbers the rows, as R and pandas write them.
            if not heading and (index == 0 or not cell.strip()):
                continue
            named_cells.append((heading, parameter_cell(sheet, cell)))
        yield named_cells


def read_points(options: Options, path: Path, decimal: str | None = None) -> list[Values]:
    """Returns the values that each row of a file sets. `decimal` names the file's decimal mark."""
    likely_headings = [*options.base().model.by_name, *PRESETS]
    sheet = _open_sheet(path, likely_headings, decimal)
    return points_of(options, _named_cells_by_row(sheet), f"the design {path}")


def _has_column_of_means(model: Description, path: Path, decimal: str | None) -> bool:
    """Returns whether a file has a column `mean` or `NAME_mean` that is not a parameter's."""
    mean_headings = ["mean", *(f"{name}_mean" for name in model.measure_names)]
    sheet = _open_sheet(path, [*model.by_name, *PRESETS, *mean_headings], decimal)

    parameter_names = {normalise_name(name) for name in model.by_name}
    for heading in map(normalise_name, sheet.header):
        last_word = heading.rpartition("_")[2]
        if last_word == "mean" and heading not in parameter_names:
            return True
    return False


def design_as_target(options: Options, path: Path, decimal: str | None) -> Target | None:
    """Returns the target that a `--design` names, or None if it names a plain list of points.

    It names a target if it is a built-in target's name, or a file with a column of means.
    """
    model = options.base().model
    is_built_in = not path.exists() and built_in_name(str(path))
    if not is_built_in and not _has_column_of_means(model, path, decimal):
        return None
    with errors_about("design"):
        return find_target(str(path), model, decimal)
