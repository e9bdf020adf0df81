"""Reads one observed series from a file that has a row for each period."""

import itertools
import math
import re
from collections.abc import Mapping, Sequence

from dpd_tui.importers.footer import without_footer
from dpd_tui.importers.numbers import BLANKS
from dpd_tui.importers.roles import NamedColumns, find_roles
from dpd_tui.importers.rows import Cells
from dpd_tui.importers.sheet import Sheet
from dpd_tui.output.wording import listing
from dpd_tui.published.observed import ObservedColumn, ObservedSeries
from engine.interface.configuration import MAX_PERIODS
from engine.interface.description import Description
from engine.interface.errors import InputError, normalise_name, quoted
from stats.synthetic import MOST_SUMMARIES

MAX_ROWS = 100_000

_COUNTING_NAMES = (
    *("period", "step", "[step]", "tick", "ticks", "steps", "time_step", "timestep"),
    *("generation", "round"),
)
"""The headings that say that a column counts the model's periods, the likeliest first."""
_CALENDAR_NAMES = (
    *("time", "t", "day", "days", "week", "weeks", "month", "months", "quarter", "year"),
    *("years", "hour", "hours", "date"),
)
"""The headings under which a number may be a model's period, or a place in the calendar."""

_RUN_FILE_MARK = "format_version"
"""The column by which the CSV of one of dpd-tui's own runs is known."""

# Matches the ending by which a copy of a column is numbered: x_2, x.1, x2 or x_run_2.
_COPY_NUMBER = re.compile(r"[_.]?(run|rep|seed)?[_.]?\d+$")

_ADD_PERIODS = (
    "add a column named period that gives each row's period in the model, where 0 is the start"
)
_ONE_SERIES = "A target takes one observed series, or else the mean, sd and n of many runs"


def _series_by_plain_name(model: Description) -> dict[str, str]:
    """Returns the series that each heading stands for. A measure's name stands for its series."""
    by_name = {normalise_name(measure.name): measure.series for measure in model.measures}
    return by_name | {normalise_name(name): name for name in model.series_names}


def expected_columns(model: Description) -> list[str]:
    """Returns the names by which the header of an observed series can be found."""
    return [*_series_by_plain_name(model), "period"]


def _series_columns(sheet: Sheet, model: Description) -> dict[int, str]:
    """Returns the model's series that each column holds, for those that hold one."""
    series_by_name = _series_by_plain_name(model)
    names = [normalise_name(heading) for heading in sheet.header]
    return {
        column: series_by_name[name]
        for column, name in enumerate(names)
        if series_by_name.get(name) in model.series_names
    }


def _period_columns(sheet: Sheet, model: Description) -> list[int]:
    """Returns the columns that may give the periods, the likeliest first."""
    series_columns = _series_columns(sheet, model)
    columns = sheet.find_all(*_COUNTING_NAMES, *_CALENDAR_NAMES)
    return [column for column in columns if column not in series_columns]


def holds_a_series(sheet: Sheet, model: Description, mean_columns: Sequence[str]) -> bool:
    """Returns whether a target's file is meant as an observed series, and not as figures.

    A file of figures has one of the `mean_columns`. So has a series that is itself named `mean`,
    which is then known by its column of periods.
    """
    series_columns = _series_columns(sheet, model)
    parameters = sheet.find_all(*model.by_name)
    has_periods = any(column not in parameters for column in _period_columns(sheet, model))

    means = sheet.find_all(*mean_columns)
    if means:
        return has_periods and all(column in series_columns for column in means)
    return has_periods or bool(series_columns)


def _columns_to_read(sheet: Sheet, model: Description) -> dict[int, str]:
    """Returns the series that each column holds. Raises InputError for none, or for copies."""
    columns = _series_columns(sheet, model)
    names = list(columns.values())

    series_by_name = _series_by_plain_name(model)
    own_names = {normalise_name(name) for name in model.by_name} | set(series_by_name)
    for heading in map(normalise_name, sheet.header):
        stem = _COPY_NUMBER.sub("", heading)
        if heading not in own_names and stem in series_by_name:
            names.append(series_by_name[stem])
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"it has several columns for {name}. {_ONE_SERIES}")

    if not columns:
        raise InputError(
            f"none of its columns ({listing(filter(None, sheet.header))}) is named after a series "
            f"of the model: {listing(model.series_names)}"
        )
    if sheet.find(_RUN_FILE_MARK) is None:
        return columns
    # A run's file has every series, and so many would leave each of them too few summaries.
    main_names = model.charts[0].columns
    return {column: name for column, name in columns.items() if name in main_names} or columns


def _is_blank(cell: str) -> bool:
    return cell.strip().casefold() in BLANKS


def _rows_with_values(sheet: Sheet, columns: Mapping[int, str]) -> list[Cells]:
    """Returns the rows that have something in one of these columns, without any footer."""
    records = without_footer(sheet.records(), sheet.is_data, numbering=None, footer=[])
    filled = (row for row in records if not all(_is_blank(row[column]) for column in columns))
    rows = list(itertools.islice(filled, MAX_ROWS + 1))
    if len(rows) > MAX_ROWS:
        raise InputError(f"it has more than the limit of {MAX_ROWS:,} rows")
    if not rows:
        raise InputError(f"it has no values of {listing(columns.values())}")
    return rows


def _check_is_one_run(sheet: Sheet, rows: Sequence[Cells], columns: Mapping[int, str]) -> None:
    """Raises InputError if a column tells several runs or agents apart."""
    roles = find_roles(sheet, columns, NamedColumns())
    for column in (*roles.run, roles.seed, roles.agent):
        if column is None or column in columns:
            continue
        labels = {row[column].strip() for row in rows} - {""}
        if len(labels) > 1:
            raise InputError(
                f"its column {sheet.name_of(column)} has {len(labels):,} different values, so it "
                f"holds more than one series. {_ONE_SERIES}"
            )


def _parse_period(sheet: Sheet, heading: str, cell: str) -> int:
    """Returns the period in a cell. Raises InputError for a date, a fraction or the like."""
    if _is_blank(cell):
        raise InputError(f"a row with values has no {heading}")
    number = sheet.notation.number(cell)
    if not (number.is_integer() and 0 <= number <= MAX_PERIODS):
        raise InputError(
            f"its {heading} {quoted(cell.strip())} is not a period of the model, which is a whole "
            f"number from 0 up: {_ADD_PERIODS}"
        )
    return int(number)


def _read_periods(sheet: Sheet, rows: Sequence[Cells], column: int) -> list[int]:
    """Returns each row's period. Raises InputError if one repeats, or may be a calendar's."""
    heading = sheet.header[column]
    periods = [_parse_period(sheet, heading, row[column]) for row in rows]

    ordered = sorted(periods)
    steps = [later - earlier for earlier, later in itertools.pairwise(ordered)]
    if 0 in steps:
        raise InputError(
            f"it has several rows for {heading} {ordered[steps.index(0)]}, so it holds more than "
            f"one series. {_ONE_SERIES}"
        )
    return periods


def _check_counts_from_the_start(sheet: Sheet, column: int) -> None:
    """Raises InputError unless a column of years, days or the like begins where a run does."""
    numbers = {sheet.notation.number(row[column]) for row in sheet.records()}
    ordered = sorted(number for number in numbers if not math.isnan(number))
    steps = [later - earlier for earlier, later in itertools.pairwise(ordered)]
    if ordered[0] > min(steps, default=1):
        raise InputError(
            f"its column {sheet.header[column]} begins at {ordered[0]:.0f}, which could be a "
            f"period of the model or a place in the calendar: {_ADD_PERIODS}"
        )


def _read_column(sheet: Sheet, name: str, cells: Mapping[int, str]) -> ObservedColumn:
    """Returns what was observed of a series, given its cell for each period."""
    periods = [period for period in sorted(cells) if not _is_blank(cells[period])]
    values = [sheet.notation.number(cells[period]) for period in periods]
    for period, value in zip(periods, values, strict=True):
        if math.isnan(value):
            raise InputError(
                f"its {name} in period {period} is {quoted(cells[period].strip())}: write a "
                "number, or leave the cell empty"
            )
    return ObservedColumn(name, periods, values)


def _warnings(sheet: Sheet, period_column: int, used: Mapping[int, str]) -> list[str]:
    """Returns what the user should know of how the file was read."""
    if sheet.find(_RUN_FILE_MARK) is not None:
        return [f"which is a run's own file, only these series are read: {listing(used.values())}"]

    warnings = []
    if period_column in sheet.find_all(*_CALENDAR_NAMES):
        heading = sheet.header[period_column]
        warnings.append(f"{heading} 1 is read as period 1, and so on, where period 0 is the start")
    ignored = [
        heading
        for column, heading in enumerate(sheet.header)
        if heading and column != period_column and column not in used
    ]
    if ignored:
        warnings.append(
            f"these columns are ignored, as they are empty or name no series: {listing(ignored)}"
        )
    return warnings


def _read_sheet(sheet: Sheet, model: Description) -> tuple[ObservedSeries, list[str]]:
    columns = _columns_to_read(sheet, model)
    rows = _rows_with_values(sheet, columns)
    _check_is_one_run(sheet, rows, columns)

    period_columns = _period_columns(sheet, model)
    if not period_columns:
        example = f"{model.measure_names[0]}_mean"
        raise InputError(
            f"it has neither periods nor means: for one observed series, {_ADD_PERIODS}; for the "
            f"mean of many runs, use a column such as {example}"
        )
    period_column = period_columns[0]
    periods = _read_periods(sheet, rows, period_column)
    if period_column in sheet.find_all(*_CALENDAR_NAMES):
        _check_counts_from_the_start(sheet, period_column)

    observed = {}
    for column, name in columns.items():
        cells = {period: row[column] for period, row in zip(periods, rows, strict=True)}
        observed[column] = _read_column(sheet, name, cells)
    used = {column: name for column, name in columns.items() if observed[column].values}
    if len(used) > MOST_SUMMARIES:
        raise InputError(f"it has {len(used)} series, and the limit is {MOST_SUMMARIES}")

    # In the model's order, so that the order of the file's columns makes no difference.
    in_order = sorted(used, key=lambda column: model.series_names.index(used[column]))
    series = ObservedSeries([observed[column] for column in in_order])
    return series, _warnings(sheet, period_column, used)


def read_series(sheet: Sheet, model: Description) -> tuple[ObservedSeries, list[str]]:
    """Returns the observed series in a sheet, and warnings about how it was read."""
    try:
        series, warnings = _read_sheet(sheet, model)
    except InputError as error:
        raise InputError(f"the observed series {sheet.path}: {error}") from None

    if not warnings:
        return series, []
    return series, [f"In the target {sheet.path.name}, {'; '.join(warnings)}."]
