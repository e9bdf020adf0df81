"""Reads figures from a CSV file or from a text such as mean=784,sd=29,n=30, and writes them."""

import contextlib
import difflib
import itertools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from dpd_tui.importers.numbers import BLANKS, is_number
from dpd_tui.importers.rows import open_rows
from dpd_tui.importers.sheet import Sheet, parameter_cell, plain_sheet
from dpd_tui.output.tables.columns import column_name
from dpd_tui.output.wording import listing, split_list
from dpd_tui.published import series_files
from dpd_tui.published.figure import Figure, observed_among
from engine.interface import presets
from engine.interface.configuration import MAX_PERIODS
from engine.interface.description import Description
from engine.interface.errors import InputError, lookup, normalise_name, quoted
from engine.interface.parameters import (
    Number,
    Switch,
    Value,
    Values,
    format_value,
    parse_decimal,
    parse_whole_number,
)
from stats.summary import Summary

MAX_FIGURES = 2000

PRESETS = ("reading", "setting", "variant", "switches")
"""The columns in which one cell gives the values of several parameters."""

_LARGEST_NUMBER = 10**15
_MOST_RUNS = 10**9
_MOST_WARNINGS_LISTED = 8

# What a figure gives for one measure.
_PARTS = ("mean", "sd", "n", "rounded_to")
_SUMMARY_NAMES = (*_PARTS, "measure")

# The columns whose cells are free text.
_TEXT_COLUMNS = ("label", "source", "note", "model")

# dpd-tui's own tables have these columns too. They are ignored, so that a table can be a target.
_UNUSED_COLUMNS = ("extinct", "normal")
_UNUSED_PARTS = ("min", "median", "max", "extinct")

# A heading that is at least this similar to a known one, from 0 to 1, is taken for a misspelling.
_MISSPELLING_SIMILARITY = 0.75

_HELD_BACK = Switch(False, name="held_back")


class ReportedMeasure(NamedTuple):
    """What was reported for one measure."""

    summary: Summary
    rounded_to: float
    """The unit to which the mean was rounded, such as 0.1. Zero means exact."""
    measure: object = None
    """The measure's name, if the summary gives it."""

    @classmethod
    def of(cls, named_values: Iterable[tuple[object, object]]) -> "ReportedMeasure":
        """Parses pairs such as ("mean", "784"). Raises InputError if they make no figure."""
        parts: dict[str, object] = {}
        for spelling, value in named_values:
            name = lookup(spelling, _SUMMARY_NAMES, "part of a summary")
            if name in parts:
                raise InputError(f"a summary gives {name} twice")
            parts[name] = value

        required = ("mean", "n") if "sd" in parts else ("mean",)
        for name in required:
            if name not in parts:
                raise InputError(f"a figure needs its {name}, as in mean=784,sd=29,n=30")

        run_count = parse_whole_number("n", parts.get("n", 1), 1, _MOST_RUNS)
        mean = _parse_number("mean", parts["mean"], lowest=-_LARGEST_NUMBER)
        sd = _parse_number("sd", parts["sd"]) if "sd" in parts else None

        # With an sd the test is the paper's own, which takes the mean as it is printed.
        usual_rounding = 0 if sd else _unit_of_last_digit(parts["mean"])
        rounded_to = _parse_number("rounded_to", parts.get("rounded_to", usual_rounding))
        return cls(Summary(run_count, mean, sd), rounded_to, parts.get("measure"))


def _unit_of_last_digit(written: object) -> Decimal:
    """Returns what a number is rounded to, as it is written: 0.01 for 73.60."""
    number = parse_decimal(written)
    exponent = 0 if number is None else int(number.as_tuple().exponent)
    return Decimal(1).scaleb(exponent)


def _parse_number(name: str, written: object, *, lowest: int = 0) -> float:
    """Parses one of a figure's numbers. Raises InputError if it is out of range."""
    parameter = Number(0.0, lowest, _LARGEST_NUMBER, name=name)
    return float(parameter.parse(written) or 0)


def parse_summary(text: str) -> ReportedMeasure:
    """Parses a text such as `mean=784,sd=29,n=30`, in which semicolons may stand for commas."""
    named_values = []
    for part in split_list(text.replace(";", ",")):
        name, equals_sign, value = part.partition("=")
        if not equals_sign:
            raise InputError(f"cannot read {quoted(text)}: write mean=784.5,sd=29,n=30")
        named_values.append((name.strip(), value.strip()))
    return ReportedMeasure.of(named_values)


def is_summary(text: str) -> bool:
    """Returns whether a text begins as a summary does, with `mean=` or the like."""
    name, equals_sign, _ = text.partition("=")
    return bool(equals_sign) and normalise_name(name) in _SUMMARY_NAMES


def _preset_values(model: Description, preset: str, cell: str) -> Values:
    """Returns the parameters' values that a cell in one of the `PRESETS` stands for."""
    if preset == "reading":
        return presets.reading_with_defaults(model, cell)
    if preset == "setting":
        return presets.setting_values(model, cell)
    return presets.variant_values(model, cell)


def _presets_of_row(model: Description, filled: Mapping[str, str]) -> dict[str, Values]:
    """Returns the parameters' values that each of a row's presets gives."""
    by_preset = {
        preset: _preset_values(model, preset, filled[preset])
        for preset in PRESETS
        if preset in filled
    }
    if "variant" in by_preset and "switches" in by_preset:  # two ways to write the same thing
        switches = by_preset.pop("switches")
        if switches != by_preset["variant"]:
            raise InputError(
                f"variant {filled['variant']} is not the switches {filled['switches']}"
            )
    return by_preset


def parameters_of_row(
    model: Description, cells: dict[str, str], filled: dict[str, str]
) -> tuple[Values, str]:
    """Returns the parameters that a row gives, and a label for them.

    `cells` has all the row's cells by column, and `filled` those that do not count as empty.
    A parameter's own column wins over a preset. An empty cell means none for an optional
    parameter, and says nothing for any other.
    """
    by_preset = _presets_of_row(model, filled)
    conditions: dict[str, Value] = {}
    for values in by_preset.values():
        conditions.update(values)
    labels = [f"{preset} {filled[preset]}" for preset in by_preset]

    for name, parameter in model.by_name.items():
        column = column_name(name)
        if column not in cells:
            continue
        cell = cells[column]

        # A word such as `none` looks like an empty cell, but it may be one of the options.
        options = (normalise_name(format_value(option)) for option in parameter.options)
        if column in filled or cell.casefold() in options:
            conditions[name] = parameter.parse(cell)
        elif getattr(parameter, "optional", False):
            if cell.casefold() != "none" and conditions.get(name) is not None:
                preset = next(preset for preset in by_preset if name in by_preset[preset])
                raise InputError(
                    f"{preset} {filled[preset]} and an empty {name} disagree, as an empty cell "
                    f"means none: write {conditions[name]} or none"
                )
            conditions[name] = None
        elif cell:
            raise InputError(
                f"its {name} is {quoted(cell)}: write a value, or leave the cell empty"
            )
        else:
            continue
        labels.append(f"{name}={format_value(conditions[name])}")
    return conditions, " ".join(labels)


def _with_mean_under_its_measure(model: Description, filled: Mapping[str, str]) -> dict[str, str]:
    """Returns a row's cells with a plain `mean` renamed for its measure, as `defectors_mean`.

    A file with a row for each measure names it in the column `measure`. Without that column,
    the mean is of the model's first measure.
    """
    cells = dict(filled)
    if "mean" not in cells:
        if "measure" in cells:
            raise InputError("it names a measure, but has no mean for it")
        return cells

    names = model.measure_names
    measure = lookup(cells.pop("measure", names[0]), names, "measure")
    if f"{measure}_mean" in cells:
        raise InputError(f"it has both mean and {measure}_mean")
    cells[f"{measure}_mean"] = cells.pop("mean")
    return cells


def _measures_of_row(model: Description, filled: Mapping[str, str]) -> dict[str, ReportedMeasure]:
    """Returns what a row reports for each measure that has a mean in it.

    A plain column such as `sd` applies to each measure that has no such column of its own.
    """
    cells = _with_mean_under_its_measure(model, filled)
    shared_parts = {part: cells[part] for part in _PARTS if part in cells}

    parts_by_measure = {}
    for measure in model.measure_names:
        columns = {part: f"{measure}_{part}" for part in _PARTS}
        own_parts = {part: cells[column] for part, column in columns.items() if column in cells}
        if "mean" in own_parts:
            parts_by_measure[measure] = shared_parts | own_parts
        elif "sd" in own_parts:
            raise InputError(f"it has {measure}_sd but no {measure}_mean")

    if not parts_by_measure:
        example = f"{model.measure_names[0]}_mean"
        raise InputError(f"it has no mean: give one in a column such as {example}")
    return {
        measure: ReportedMeasure.of(parts.items()) for measure, parts in parts_by_measure.items()
    }


def _figure_of_row(model: Description, cells: dict[str, str]) -> Figure:
    """Returns the figure in one row, given its cells by column."""
    filled = {column: cell for column, cell in cells.items() if cell.casefold() not in BLANKS}
    if "model" in filled and normalise_name(filled["model"]) != normalise_name(model.name):
        raise InputError(f"it is for the model {filled['model']}, not {model.name}")

    conditions, conditions_label = parameters_of_row(model, cells, filled)
    measures = _measures_of_row(model, filled)
    periods = None
    if "periods" in filled:
        periods = parse_whole_number("periods", filled["periods"], 0, MAX_PERIODS)

    return Figure(
        label=filled.get("label") or conditions_label or "standard",
        conditions=conditions,
        summaries={name: reported.summary for name, reported in measures.items()},
        periods=periods,
        rounded_to={name: reported.rounded_to for name, reported in measures.items()},
        held_back=_HELD_BACK.parse(filled.get("held_back", False)),
        printed={column: cell for column, cell in filled.items() if "printed" in column},
    )


def _measure_columns(model: Description, parts: Sequence[str]) -> list[str]:
    """Returns a name such as `cooperators_mean` for each measure and each of these parts."""
    pairs = itertools.product(model.measure_names, parts)
    return [f"{measure}_{part}" for measure, part in pairs]


def _known_columns(model: Description) -> list[str]:
    """Returns the name of every column that has a meaning in a target for this model."""
    return [
        *_measure_columns(model, _PARTS),
        *_SUMMARY_NAMES,
        *PRESETS,
        "periods",
        "held_back",
        *_TEXT_COLUMNS,
        *map(column_name, model.by_name),
    ]


def _resembles_any(heading: str, known: Sequence[str]) -> bool:
    """Returns whether a heading is one of the known names, or could be a misspelling of one."""
    matches = difflib.get_close_matches(
        normalise_name(heading), map(normalise_name, known), n=1, cutoff=_MISSPELLING_SIMILARITY
    )
    return bool(matches)


def _nearest_name(heading: str, known: Sequence[str]) -> str:
    """Returns the known name that is most like a heading, with the same initial if possible."""
    same_initial = [name for name in known if name[0] == normalise_name(heading)[:1]]
    [nearest] = difflib.get_close_matches(
        normalise_name(heading), same_initial or known, n=1, cutoff=0
    )
    return nearest


def _identify_columns(model: Description, sheet: Sheet, warnings: list[str]) -> list[str]:
    """Returns the standard name of each column, or an empty text for one that is ignored.

    A column of words under an unfamiliar heading is taken for remarks, and gets a warning. Any
    other unknown heading may be a misspelling, and raises InputError.
    """
    known = _known_columns(model)
    unused = {
        normalise_name(name) for name in (*_UNUSED_COLUMNS, *_measure_columns(model, _UNUSED_PARTS))
    }
    rows = list(itertools.islice(sheet.records(), MAX_FIGURES))

    names = []
    for column, heading in enumerate(sheet.header):
        cells = [parameter_cell(sheet, row[column]).casefold() for row in rows]
        holds_values = any(is_number(cell) or cell in ("true", "false") for cell in cells)
        if "printed" in heading:
            names.append(heading)
        elif not heading or normalise_name(heading) in unused:
            names.append("")
            numbers_the_rows = column == 0 and not heading
            if any(cells) and not numbers_the_rows:
                warnings.append(f"the column {sheet.name_to_type(column)} is ignored")
        elif holds_values or _resembles_any(heading, known):
            names.append(lookup(heading, known, "column"))
        else:
            names.append("")
            nearest = _nearest_name(heading, known)
            warnings.append(f"the column {heading} is ignored; the nearest known one is {nearest}")

    for name in names:
        if name and names.count(name) > 1:
            raise InputError(f"it has two columns named {name}")
    return names


def _placeholder_warnings(model: Description, cells: Mapping[str, str]) -> list[str]:
    """Returns a warning for each cell such as `NA` that counts as empty, parameters aside."""
    warnings = []
    for column, cell in cells.items():
        if not column or column in model.by_name or column in _TEXT_COLUMNS:
            continue
        if cell and cell.casefold() in BLANKS:
            warnings.append(f"its {column} is {quoted(cell)}, which counts as empty")
    return warnings


def _add_figure(figures: list[Figure], new: Figure) -> list[str]:
    """Adds a row's figure to the list, and returns any warnings.

    Rows for different measures of one point are merged into one figure.
    """
    for index, earlier in enumerate(figures):
        if earlier.conditions != new.conditions or earlier.periods != new.periods:
            continue

        if earlier.summaries.keys() & new.summaries.keys():
            figures.append(new)
            return ["an earlier figure has the same parameters, and a table uses only that one"]

        figures[index] = replace(
            earlier,
            summaries={**earlier.summaries, **new.summaries},
            rounded_to={**earlier.rounded_to, **new.rounded_to},
        )
        if earlier.held_back != new.held_back:
            return ["held_back is taken from the first row of this point"]
        return []

    figures.append(new)
    return []


def _open_sheet(
    path: Path, mean_columns: Sequence[str], series_columns: Sequence[str], mark: str | None
) -> Sheet:
    """Opens a target's file, and finds its header by a column of means, or else by a series."""
    for names in (mean_columns, series_columns):
        with contextlib.suppress(InputError):  # the last try below reports it
            sheet = plain_sheet(open_rows(path, names), names, mark)
            # A row of numbers with a label such as Mean is a footer, and not the header.
            if sheet.find(*names) is not None and not any(map(is_number, sheet.header)):
                return sheet
    return plain_sheet(open_rows(path, mean_columns), mean_columns, mark)


def read_figures(
    path: Path, model: Description, mark: str | None
) -> tuple[list[Figure], list[str]]:
    """Returns the figures in a target's file, and warnings about anything in it that has no effect.

    `mark` is the decimal mark, if the user has stated it. An InputError names the faulty figure.
    A file with a row for each period gives a single figure, which is the observed series.
    """
    mean_columns = ["mean", *_measure_columns(model, ["mean"])]
    sheet = _open_sheet(path, mean_columns, series_files.expected_columns(model), mark)
    if series_files.holds_a_series(sheet, model, mean_columns):
        observed, series_warnings = series_files.read_series(sheet, model)
        return [Figure("observed", conditions={}, summaries={}, observed=observed)], series_warnings

    figures: list[Figure] = []
    warnings: list[str] = []
    place = "the header"
    try:
        names = _identify_columns(model, sheet, warnings)
        for number, row in enumerate(sheet.records(), 1):
            place = f"figure {number}"
            if number > MAX_FIGURES:
                raise InputError(f"a target may have at most {MAX_FIGURES:,} figures")

            cells = {
                name: parameter_cell(sheet, cell) for name, cell in zip(names, row, strict=True)
            }
            row_warnings = _placeholder_warnings(model, cells)
            row_warnings += _add_figure(figures, _figure_of_row(model, cells))
            warnings += [f"{place}: {warning}" for warning in row_warnings]
    except InputError as error:
        raise InputError(f"{place} of the target {path}: {error}") from None

    if not figures:
        raise InputError(f"the target {path} has no figures")
    if not warnings:
        return figures, []
    all_warnings = listing(warnings, _MOST_WARNINGS_LISTED, "; ")
    return figures, [f"In the target {path.name}, {all_warnings}."]


def _cells_of_figure(figure: Figure) -> dict[str, object]:
    """Returns a figure as the cells of one row, by column."""
    cells: dict[str, object] = {
        column_name(name): format_value(value) for name, value in figure.conditions.items()
    }
    for measure, summary in figure.summaries.items():
        cells[f"{measure}_mean"] = summary.mean
        cells[f"{measure}_sd"] = summary.sd
        cells[f"{measure}_n"] = summary.n
        cells[f"{measure}_rounded_to"] = figure.rounded_to.get(measure, 0)
    cells["periods"] = figure.periods
    cells["held_back"] = figure.held_back
    cells["label"] = figure.label
    return cells


def figures_as_rows(figures: Sequence[Figure]) -> list[list[object]]:
    """Returns the header and the rows of a file from which `read_figures` reads these figures."""
    observed = observed_among(figures)
    if observed:
        return observed.as_rows()

    cells_by_figure = [_cells_of_figure(figure) for figure in figures]
    header = list(dict.fromkeys(itertools.chain.from_iterable(cells_by_figure)))

    rows: list[list[object]] = [list(header)]
    for cells in cells_by_figure:
        rows.append([cells.get(column) for column in header])
    return rows
