"""A design that is given point by point, in a file or from Python."""

import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path

from dpd_tui.importers.numbers import BLANKS, decimal_mark
from dpd_tui.importers.rows import open_rows
from dpd_tui.importers.sheet import parameter_cell, plain_sheet
from dpd_tui.output.tables.columns import column_name
from dpd_tui.published.figure import Target
from dpd_tui.published.target_files import PRESETS, parameters_of_row
from dpd_tui.published.targets import built_in_name, find_target
from engine.interface.description import Description
from engine.interface.errors import InputError, concerning, lookup, plain, quoted
from engine.interface.parameters import Values
from engine.store.design import MAX_POINTS
from engine.store.options import Options

_REMARKS = ("label", "note", "notes", "remark", "remarks", "comment", "comments")
_OVERRULED = {"setting": ["setting"], "reading": ["reading", "variant"]}
_OVERRULED |= {name: ["variant"] for name in ("variant", "switches")}


def _point(model: Description, options: Options, given: Iterable[tuple[str, str]]) -> Values:
    cells: dict[str, str] = {}
    for spelled, cell in given:
        if plain(spelled) in _REMARKS and plain(spelled) not in map(plain, model.by_name):
            continue
        name = lookup(spelled, [*model.by_name, *PRESETS], "column")
        parameter = model.by_name.get(name)
        key = column_name(name) if parameter else name
        for flag in _OVERRULED.get(name, ()):
            if getattr(options, flag) is not None:
                raise InputError(f"its column {name} would overrule --{flag}: drop one of the two")
        if key in cells:
            raise InputError(f"it has two columns named {name}")
        cells[key] = cell
        if cell.casefold() in BLANKS and not (parameter and cell in parameter.options):
            if not getattr(parameter, "optional", False):
                raise InputError(
                    f"its {name} is {quoted(cell) if cell else 'empty'}: write a value"
                )
            cells[key] = "none"
    return parameters_of_row(model, cells, cells)[0]


def points_of(
    options: Options, rows: Iterable[Mapping[str, str] | list[tuple[str, str]]], where: str
) -> list[Values]:
    listed = list(itertools.islice(rows, MAX_POINTS + 1))
    if len(listed) > MAX_POINTS:
        raise InputError(f"{where} is past the limit of {MAX_POINTS:,} points", "design")
    if not listed:
        raise InputError(f"{where} has no rows", "design")
    model, points = options.base().model, []
    for number, row in enumerate(listed, 1):
        try:
            points.append(_point(model, options, row.items() if isinstance(row, Mapping) else row))
        except InputError as error:
            raise InputError(f"point {number} of {where}: {error}", "design") from None
    return points


def read_points(options: Options, path: Path, mark: str | None = None) -> list[Values]:
    hints = [*options.base().model.by_name, *PRESETS]
    sheet = plain_sheet(open_rows(path, hints), hints, decimal_mark(mark))
    # A first column without a name numbers the rows, as R and pandas write them.
    rows = (
        [
            (name, parameter_cell(sheet, cell))
            for place, (name, cell) in enumerate(zip(sheet.header, row, strict=True))
            if name or (place and cell.strip())
        ]
        for row in sheet.records()
    )
    return points_of(options, rows, f"the design {path}")


def as_target(options: Options, path: Path, mark: str | None) -> Target | None:
    """The figures, if the design is a target: a built-in one, or a file with a column of means."""
    model = options.base().model
    if path.exists() or not built_in_name(str(path)):
        means = ["mean", *(f"{name}_mean" for name in model.measure_names)]
        hints = [*model.by_name, *PRESETS, *means]
        sheet = plain_sheet(open_rows(path, hints), hints, decimal_mark(mark))
        own = set(map(plain, model.by_name))
        if not any(
            plain(n).rpartition("_")[2] == "mean" and plain(n) not in own for n in sheet.header
        ):
            return None
    with concerning("design"):
        return find_target(str(path), model, mark)
