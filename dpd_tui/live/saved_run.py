"""Reads a run's CSV back, and checks it against a replay.

The file has a row for each period, as `export` writes it. A spreadsheet may have saved it since,
and so may have sorted its rows, rounded its numbers or spelled its values in another way.
"""

import itertools
import operator
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from dpd_tui.importers.columns import MAX_ROWS
from dpd_tui.importers.rows import Cells, open_rows
from dpd_tui.importers.sheet import Sheet, parameter_cell, plain_sheet
from dpd_tui.live import strokes
from dpd_tui.live.export import SHOWN_PERIOD, has_room_for_shown_period
from engine import FORMAT_VERSION
from engine.interface import interventions
from engine.interface.configuration import MAX_PERIODS, MAX_SEED, Configuration, Stroke
from engine.interface.description import READS_PERIODS, Description
from engine.interface.errors import CancelledError, InputError, normalise_name, quoted
from engine.interface.parameters import Values, parse_whole_number
from engine.interface.types import Array
from engine.loading.registry import MODELS, find_model, loaded_models
from engine.workers import queries, single
from engine.workers.limits import never

_REQUIRED_COLUMNS = ("period", "seed", "model", "format_version")
_HIGHEST_FORMAT_VERSION = 10**6
_ROWS_AT_ONCE = 2000
_ROUNDING_TOLERANCE = 1e-5
"""The relative error that a spreadsheet's rounding may have given a fraction."""


@dataclass(frozen=True)
class SavedRun:
    """A run as its CSV has it: what replays it, and the series that it had."""

    configuration: Configuration
    series: Array
    """The file's values, with a row for each period and a column for each of the model's series."""
    missing_columns: Sequence[int] = ()
    """The indexes of the series that are newer than the file. Their values are nan."""
    shown_period: int | None = None
    """The period that was on screen when the run was saved, if that was not its last."""

    def difference(self, is_cancelled: Callable[[], bool] = never) -> str | None:
        """Replays the run, and returns a message on where it first differs from the file.

        Returns None if it never does. Raises CancelledError once `is_cancelled` says so.
        """
        model = self.configuration.model
        tolerances = np.array(
            [0 if series.whole else _ROUNDING_TOLERANCE for series in model.series]
        )
        for first_period, _, replayed in single.trace(self.configuration):
            if is_cancelled():
                raise CancelledError

            stored = self.series[first_period : first_period + len(replayed)]
            differs = ~np.isclose(
                replayed, stored, rtol=tolerances, atol=tolerances / 1000, equal_nan=True
            )
            differs[:, list(self.missing_columns)] = False
            if differs.any():
                row, column = np.argwhere(differs)[0]
                name = model.series_names[column]
                return (
                    f"The replay differs from period {first_period + row} on: {name} "
                    f"is {replayed[row, column]:g}, and {stored[row, column]:g} in the file."
                    f"{_remark_on_versions(model)}"
                )
        return None


def _remark_on_versions(model: Description) -> str:
    """Returns a sentence with the versions of the packages that a user's model uses, if any.

    Its runs can depend on them, and a run's CSV does not record them.
    """
    code = model.require_code()
    if not code.packages:
        return ""
    packages = ", ".join(f"{name} {version}" for name, version in code.packages.items())
    return f" This is Python {code.python} with {packages}; the file may be from other versions."


def read_run(path: Path, decimal_mark: str | None = None) -> SavedRun:
    """Reads a run's CSV. Raises InputError if the file is not one whole run that can be replayed.

    Without a `decimal_mark`, the mark is worked out from the file.
    """
    known_columns = ["format_version"]
    sheet = plain_sheet(open_rows(path, known_columns), known_columns, decimal_mark)
    try:
        return _read_sheet(sheet)
    except InputError as error:
        raise InputError(f"cannot replay {path}: {error}") from None


class _PeriodRows(NamedTuple):
    """The rows of a run's CSV, in the order of their periods.

    A *setup* is a row's cells for the seed, the model and the parameters. Most rows share one, so
    each distinct setup is kept and parsed only once.
    """

    series: Array
    """A row for each period, and a column for each series that the file has."""
    setups: list[tuple[str, ...]]
    setup_indexes: Array
    """For each period, the index of its setup."""
    painted_cells: dict[int, str]
    """The cell with the strokes, for each period that has any."""


def _read_sheet(sheet: Sheet) -> SavedRun:
    _check_columns(sheet)
    records = sheet.records()
    first_row = next(records, None)
    if first_row is None:
        raise InputError("it has no rows")

    model = _model_of(sheet, first_row)
    parameter_names = _parameters_in(sheet, model)
    first_cells = [first_row[sheet.column(name)] for name in parameter_names]
    model = queries.fit_to_points(
        model, [_parse_values(sheet, model, parameter_names, first_cells)]
    )

    # The file may lack a series of details, but must have all the others.
    missing_series = [name for name in model.display.details if sheet.find(name) is None]
    series_names = [name for name in model.series_names if name not in missing_series]
    rows = _read_rows(sheet, _in_chunks(first_row, records), parameter_names, series_names)
    run = _configuration_of(sheet, model, parameter_names, first_row, rows)

    is_missing = np.isin(model.series_names, missing_series)
    series = np.full((len(rows.series), len(model.series)), np.nan)
    series[:, ~is_missing] = rows.series
    return SavedRun(
        run,
        series,
        missing_columns=np.flatnonzero(is_missing).tolist(),
        shown_period=_shown_period(sheet, first_row, run),
    )


def _check_columns(sheet: Sheet) -> None:
    """Raises InputError unless the sheet has the columns that every run's CSV has."""
    if sheet.find("period") is None and sheet.find("repeat") is not None:
        raise InputError(
            "it is a sweep's export: open its store, or give a row's seed and parameters to `run`"
        )
    for name in _REQUIRED_COLUMNS:
        if sheet.find(name) is None:
            raise InputError(f"it has no column {name}, so it is neither a run's CSV nor a store")


def _model_of(sheet: Sheet, row: Cells) -> Description:
    """Returns the model that a row names, once it has checked the row's format."""
    version_text = sheet.notation.normalise(row[sheet.column("format_version")])
    version = parse_whole_number("format_version", version_text, 1, _HIGHEST_FORMAT_VERSION)
    if version > FORMAT_VERSION:
        raise InputError(f"it has the newer format {version}: upgrade dpd-tui")

    name = row[sheet.column("model")].strip()
    models_of_that_name = loaded_models(name)
    if models_of_that_name:
        return models_of_that_name[0]
    if normalise_name(name) not in MODELS:
        raise InputError(f"its model is {quoted(name)}, whose code you must give with --model")
    return find_model(name)


def _parameters_in(sheet: Sheet, model: Description) -> list[str]:
    """Returns the names of the model's parameters for which the sheet has a column."""
    names = [name for name in model.defaults if sheet.find(name) is not None]
    if model.defaults and not names:
        raise InputError("it has no columns of parameters")
    return names


def _parse_values(
    sheet: Sheet, model: Description, names: Sequence[str], cells: Sequence[str]
) -> Values:
    """Returns all the model's values, checked, from the cells of the parameters with these names.

    A parameter that is newer than the file has its default, which is the older behaviour.
    """
    values = dict(model.defaults)
    for name, cell in zip(names, cells, strict=True):
        values[name] = model.by_name[name].parse(parameter_cell(sheet, cell))
    queries.check_values(model, values)
    return values


def _in_chunks(first_row: Cells, later_rows: Iterator[Cells]) -> Iterator[list[Cells]]:
    """Yields all the rows in lists, so that a long file is never in memory as text."""
    yield [first_row]
    while chunk := list(itertools.islice(later_rows, _ROWS_AT_ONCE)):
        yield chunk


def _read_rows(
    sheet: Sheet,
    chunks: Iterator[list[Cells]],
    parameter_names: Sequence[str],
    series_names: Sequence[str],
) -> _PeriodRows:
    """Reads all the rows, and sorts them by period."""
    setup_columns = [sheet.column(name) for name in ("seed", "model", *parameter_names)]
    setup_of = operator.itemgetter(*setup_columns)
    number_columns = [sheet.column(name) for name in ("period", *series_names)]
    painted_column = sheet.find(strokes.COLUMN)

    numbers = array("d")
    setup_indexes = array("q")
    index_by_setup: dict[tuple[str, ...], int] = {}
    painted_by_row: dict[int, str] = {}
    for chunk in chunks:
        for row in chunk:
            if painted_column is not None and row[painted_column]:
                painted_by_row[len(setup_indexes)] = row[painted_column]
            setup_index = index_by_setup.setdefault(setup_of(row), len(index_by_setup))
            setup_indexes.append(setup_index)

        number_cells = [row[column] for row in chunk for column in number_columns]
        numbers.extend(sheet.notation.numbers(number_cells))
        if len(setup_indexes) > MAX_ROWS:
            raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")

    table = np.reshape(numbers, (-1, len(number_columns)))
    periods = table[:, 0]
    order = _order_of_periods(periods)
    return _PeriodRows(
        series=table[order, 1:],
        setups=list(index_by_setup),
        setup_indexes=np.array(setup_indexes)[order],
        painted_cells={int(periods[index]): cell for index, cell in painted_by_row.items()},
    )


def _order_of_periods(periods: Array) -> Array:
    """Returns the indexes that sort the periods. Raises InputError unless they are 0, 1, 2..."""
    order = np.argsort(periods, kind="stable")
    wrong_periods = np.flatnonzero(periods[order] != np.arange(len(order)))
    if len(wrong_periods) > 0:
        raise InputError(f"period {wrong_periods[0]} is missing, or an earlier one is there twice")
    return order


def _configuration_of(
    sheet: Sheet,
    model: Description,
    parameter_names: Sequence[str],
    first_row: Cells,
    rows: _PeriodRows,
) -> Configuration:
    """Returns what replays these rows, with the edits and the strokes that they show."""
    seed = _only_seed(sheet, rows.setups)

    values_by_setup = []
    for _seed, _model_name, *cells in rows.setups:
        values_by_setup.append(_parse_values(sheet, model, parameter_names, cells))
    first_values = values_by_setup[rows.setup_indexes[0]]
    _check_edits_are_possible(model, first_values, values_by_setup)

    # A sweep's export gives the starting values in every row, and a column to each intervention.
    point_values = {**first_values, **_interventions_in(sheet, model, first_row)}
    edits = _edits_of(values_by_setup, rows.setup_indexes)

    return Configuration(
        model,
        first_values,
        seed,
        periods=parse_whole_number("periods", len(rows.series) - 1, 0, MAX_PERIODS),
        edits=edits or interventions.edits_of(model, point_values),
        planned=_planned_length(sheet, model, first_row),
        strokes=_strokes_of(model, rows.painted_cells),
    )


def _interventions_in(sheet: Sheet, model: Description, row: Cells) -> Values:
    """Returns the value of each intervention for which the sheet has a column."""
    values = {}
    for heading, cell in zip(sheet.header, row, strict=False):
        parameter_name, _, period = heading.rpartition("@")
        if parameter_name in model.by_name and period.isdecimal():
            parameter = interventions.parameter_named(model, heading)
            values[parameter.name] = parameter.parse(parameter_cell(sheet, cell))
    return values


def _only_seed(sheet: Sheet, setups: Sequence[tuple[str, ...]]) -> int:
    """Returns the seed of the rows. Raises InputError if they have several."""
    seeds = set()
    for seed_cell, *_ in setups:
        seeds.add(parse_whole_number("seed", sheet.notation.normalise(seed_cell), 0, MAX_SEED))
    if len(seeds) > 1:
        raise InputError("it has several seeds, so it is more than one run")
    return seeds.pop()


def _check_edits_are_possible(
    model: Description, first_values: Values, all_values: Sequence[Values]
) -> None:
    """Raises InputError if a parameter changes that only a restart can change."""
    for parameter in model.parameters:
        name = parameter.name
        if not parameter.live and any(values[name] != first_values[name] for values in all_values):
            raise InputError(f"{name} changes in mid-run, which it cannot")


def _edits_of(values_by_setup: Sequence[Values], setup_indexes: Array) -> dict[int, Values]:
    """Returns the values of each period in which they differ from the period before."""
    edits = {}
    periods_with_new_setup = np.flatnonzero(np.diff(setup_indexes)) + 1
    for period in periods_with_new_setup.tolist():
        before = values_by_setup[setup_indexes[period - 1]]
        after = values_by_setup[setup_indexes[period]]
        if after != before:  # rows that only spell a value differently are not an edit
            edits[period] = after
    return edits


def _planned_length(sheet: Sheet, model: Description, row: Cells) -> int | None:
    """Returns the length that the run was begun with, if the model's rules depend on that."""
    length: int | str = model.periods
    column = sheet.find("periods")
    if column is not None:
        length = sheet.notation.normalise(row[column])
    if READS_PERIODS not in model.offers:
        return None
    return parse_whole_number("periods", length, 0, MAX_PERIODS)


def _strokes_of(model: Description, painted_cells: dict[int, str]) -> tuple[Stroke, ...]:
    """Returns the strokes in the cells of these periods, in the order in which they were made."""
    all_strokes: list[Stroke] = []
    for period, cell in sorted(painted_cells.items()):
        all_strokes.extend(
            strokes.from_cell(cell, period, colour_count=len(model.paintable_shades))
        )
    return tuple(all_strokes)


def _shown_period(sheet: Sheet, row: Cells, run: Configuration) -> int | None:
    """Returns the period that was on screen when the run was saved, if the file says so."""
    column = sheet.find(SHOWN_PERIOD)
    if column is None or not has_room_for_shown_period(run.model):
        return None
    period = parse_whole_number(SHOWN_PERIOD, sheet.notation.normalise(row[column]), 0, MAX_PERIODS)
    return min(run.periods, period)
